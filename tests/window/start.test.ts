// Starting the app, and the frame around its screens.

import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";

import { expect } from "vitest";

import { test } from "./harness";
import { type Bench, root } from "./harness/programs";

const SWITCH = "WEBKIT_DISABLE_DMABUF_RENDERER";

/** The switch as the process that draws this bench's page has it. */
function rendererSwitch(bench: Bench): string | undefined {
  const read = (id: string, file: string): string[] => {
    try {
      return readFileSync(`/proc/${id}/${file}`, "utf8").split("\0");
    } catch {
      return [];
    }
  };
  const own = readdirSync("/proc")
    .filter((id) => read(id, "cmdline")[0]?.endsWith("WebKitWebProcess"))
    .map((id) => read(id, "environ"))
    .find((variables) => variables.includes(`BRINGUP_DB=${bench.env.BRINGUP_DB}`));
  return own?.find((each) => each.startsWith(`${SWITCH}=`));
}

test("the renderer that leaves some windows blank is off", async ({ bench, open }) => {
  bench.env[SWITCH] = undefined;
  await open();
  expect(rendererSwitch(bench)).toBe(`${SWITCH}=1`);
});

test("the user's own choice of renderer stands", async ({ bench, open }) => {
  bench.env[SWITCH] = "0";
  await open();
  expect(rendererSwitch(bench)).toBe(`${SWITCH}=0`);
});

test("a database that cannot be opened is named, and the start can be tried again", async ({ bench, open }) => {
  writeFileSync(bench.file("db.sqlite"), "This is a letter, not a database. ".repeat(40));
  const window = await open("Bringup cannot start");
  await window.screenshot("cannot-start");
  await window.sees(`${bench.file("db.sqlite")}: The database is damaged`);
  expect((await window.text()).match(/damaged/g)).toHaveLength(1);
  rmSync(bench.file("db.sqlite"));
  await window.click("Try again");
  await window.sees("Pick a device");
  expect(await window.text()).not.toContain("damaged");
});

/** Enough samples that their upgrade lasts well beyond the opening of the window. */
const ADD_SAMPLES = `WITH RECURSIVE counter (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter WHERE n < 1000000)
  INSERT INTO samples SELECT (SELECT max(id) FROM streams), 1700000000000 + n * 1000, n + 1000, 0,
    json_object('speed_kmh', n % 90) FROM counter`;

test("the upgrade of an older database shows its progress, and then the devices", async ({ bench, open }) => {
  copyFileSync(path.join(root, "tests/fixtures/format-1/second-use/database.sqlite"), bench.file("db.sqlite"));
  execFileSync("sqlite3", [bench.file("db.sqlite"), ADD_SAMPLES]);

  const window = await open("Upgrading your records");
  await window.sees(/nothing is lost.*… [\d,]+ of [\d,]+/);
  await window.screenshot("upgrade");
  await expect.poll(() => window.text(), { timeout: 300_000 }).toContain("van23");
  expect(await window.text()).not.toContain("Upgrading");
  expect(existsSync(bench.file("db.sqlite.format-1"))).toBe(true);
});

test("the shortcuts of the first release choose the same screens", async ({ open }) => {
  const window = await open();
  for (const [index, label] of ["Devices", "Batch", "Listener", "Records", "Decoder", "Check-up"].entries()) {
    await window.browser.keys(["Control", String(index + 1)]);
    await window.sees(label, "nav [aria-current=page]");
  }
});
