// `npm run bench:list`: how soon the device list appears with 5,000 stored devices, against 50. Linux only.
// BRINGUP_BENCH_DEBUG=1 measures a debug build, in fewer rounds.

import path from "node:path";

import { buildUi } from "./lib/build.js";
import { Desktop } from "./lib/desktop.js";
import { cargoFolders, run } from "./lib/run.js";
import { setUp } from "./lib/setup.js";

const TARGET = 1.5;
const COUNTS = [50, 5000];
const isTrial = Boolean(process.env["BRINGUP_BENCH_DEBUG"]);
const ROUNDS = isTrial ? 7 : 15;

setUp({ tests: true });
buildUi();
const profile = isTrial ? [] : ["--release"];
// Built apart, since an example brings in the features of test dependencies, which the package lacks.
run("cargo", "build", "--locked", ...profile, "--workspace", "--bin", "bringup-desktop");
run("cargo", "build", "--locked", ...profile, "--workspace", "--example", "stored_devices");
const program = (/** @type {string} */ name) => path.join(cargoFolders().target, isTrial ? "debug" : "release", name);

const desktop = await Desktop.start();
// An overlay scroll bar fades out for seconds, which would be timed in place of the list.
desktop.env["GTK_OVERLAY_SCROLLING"] = "0";
const cases = COUNTS.map((count) => ({
  count,
  database: `${desktop.env["BRINGUP_DB"]}-${count}`,
  /** @type {number[]} */
  starts: [],
}));
for (const { count, database } of cases) run(program("examples/stored_devices"), database, String(count));

// The first round fills the caches.
for (let round = 0; round <= ROUNDS; round++) {
  for (const { database, starts } of cases) {
    desktop.env["BRINGUP_DB"] = database;
    const app = desktop.open(program("bringup-desktop"));
    const start = await desktop.millisecondsToSettle();
    if (round > 0) starts.push(start);
    await app.stop();
  }
}
await desktop.stop();

// The lower quartile, since a window stalls for half a second in some starts.
const [few = NaN, many = NaN] = cases.map(({ starts }) => starts.toSorted((a, b) => a - b)[Math.floor(ROUNDS / 4)]);
const ratio = many / few;
console.log(
  `Device list: ${many.toFixed(0)} against ${few.toFixed(0)} ms, ratio ${ratio.toFixed(2)} (target at most ${TARGET})`,
);
if (!(ratio <= TARGET)) process.exitCode = 1;
