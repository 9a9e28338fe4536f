// `npm run weigh`: the app's start, memory and idle processor time beside an empty Tauri window. Linux only.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { buildUi } from "./lib/build.js";
import { Desktop, firstLine } from "./lib/desktop.js";
import { cargoFolders, run } from "./lib/run.js";
import { setUp } from "./lib/setup.js";

const ROUNDS = 15;
const IDLE_S = 30;
const WARM_UP_S = 120;
const LONG_RUN_S = 360;
const DEVICES = 50;
/** The app's default. */
const PORT = 20332;

setUp({ tests: true });
buildUi();
// Built apart, since an example brings in the features of test dependencies, which the package lacks.
run("cargo", "build", "--locked", "--release", "--workspace", "--bin", "bringup-desktop", "--bin", "fake-bluez");
run("cargo", "build", "--locked", "--release", "--workspace", "--example", "empty");
const release = (/** @type {string} */ name) => path.join(cargoFolders().target, "release", name);
const APP = release("bringup-desktop");
const EMPTY = release("examples/empty");

/** @type {(values: number[], share: number) => number} */
const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(values.length * share)] ?? NaN;
const median = (/** @type {number[]} */ values) => quantile(values, 0.5);

/**
 * @param {string} what
 * @param {string} unit
 * @param {number[]} pair The figure, and what it is compared with.
 * @param {number} target
 */
function compare(what, unit, [figure = NaN, base = NaN], target) {
  const ratio = figure / base;
  console.log(
    `${what}: ${figure.toFixed(0)} against ${base.toFixed(0)} ${unit}, ratio ${ratio.toFixed(2)} (target at most ${target})`,
  );
  if (!(ratio <= target)) process.exitCode = 1;
}

async function startAndIdle() {
  const desktop = await Desktop.start();
  /** @type {{ file: string, start: number, memory: number }[]} */
  const all = [];
  // The first round fills the caches and makes the database.
  for (let round = 0; round <= ROUNDS; round++) {
    for (const file of [APP, EMPTY]) {
      const program = desktop.open(file);
      const start = await desktop.millisecondsToSettle();
      if (round > 0) all.push({ file, start, memory: program.megabytes() });
      if (round === ROUNDS && file === APP) {
        const before = program.processorSeconds();
        await sleep(IDLE_S * 1000);
        const percent = ((program.processorSeconds() - before) / IDLE_S) * 100;
        console.log(`Idle: ${percent.toFixed(1)}% of one core (target at most 1%)`);
        if (percent > 1) process.exitCode = 1;
      }
      await program.stop();
    }
  }
  await desktop.stop();
  const both = (/** @type {"start" | "memory"} */ key) =>
    [APP, EMPTY].map((file) => all.filter((each) => each.file === file).map((each) => each[key]));
  console.log(`Median start: ${both("start").map(median).map(Math.round).join(" against ")} ms`);
  // Either window stalls for half a second in some starts, often enough to move a median.
  const quartiles = both("start").map((starts) => quantile(starts, 0.25));
  compare("First screen", "ms", quartiles, 1.5);
  compare("Idle memory", "MB", both("memory").map(median), 1.25);
}

/**
 * Compares the last minute of a long run with the one after the warm-up.
 * @param {string} what
 * @param {import("./lib/desktop.js").Program} program
 */
async function growth(what, program) {
  await sleep(WARM_UP_S * 1000);
  const sizes = [];
  for (let second = 0; second < LONG_RUN_S; second += 5)
    sizes.push(await sleep(5000).then(() => program.megabytes("Pss_Anon")));
  compare(`Memory while ${what}`, "MB", [median(sizes.slice(-12)), median(sizes.slice(0, 12))], 1.05);
}

async function scanning() {
  const desktop = await Desktop.start();
  const loggers = Array.from(
    { length: DEVICES },
    (_, n) => `bt03?id=${24_000_000 + n}&name=Logger ${n}&samples=9&live`,
  );
  const bluez = spawn(release("fake-bluez"), loggers);
  desktop.env["DBUS_SYSTEM_BUS_ADDRESS"] = await firstLine(bluez);
  const program = desktop.open(APP);
  await growth("scanning", program);
  bluez.stdin.end();
  await program.stop();
  await desktop.stop();
}

/**
 * Sends a reading a second, and fails if one is not acknowledged.
 * @param {number} number
 */
async function track(number) {
  const socket = connect(PORT, "127.0.0.1");
  for (let second = 0; second <= WARM_UP_S + LONG_RUN_S; second++) {
    const time = new Date().toISOString().replace(/^..(..)-(..)-(..)T(..):(..):(..).*/, "$3$2$1;$4$5$6");
    socket.write(second === 0 ? `#L#van${number};NA\r\n` : `#SD#${time};5205.4;N;00507.2;E;42;270;12;9\r\n`);
    const reply = String(await once(socket, "data", { signal: AbortSignal.timeout(10_000) }));
    if (!reply.endsWith("#1\r\n")) throw new Error(`The listener answered ${reply}`);
    await sleep(1000);
  }
  socket.end();
}

async function listening() {
  const desktop = await Desktop.start();
  const program = desktop.open(APP);
  await desktop.millisecondsToSettle();
  // The Listener screen; "Accept every device"; Listen.
  await desktop.press("ctrl+3", "Tab", "Tab", "Tab", "Tab", "space", "shift+Tab", "Return");
  await sleep(2000);
  await Promise.all([growth("listening", program), ...Array.from({ length: DEVICES }, (_, n) => track(n))]);
  await program.stop();
  await desktop.stop();
}

await startAndIdle();
if (!process.argv.includes("short")) await Promise.all([scanning(), listening()]);
