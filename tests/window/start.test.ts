import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";

import { expect } from "vitest";

import { test } from "./harness";
import type { Bench } from "./harness/programs";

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
