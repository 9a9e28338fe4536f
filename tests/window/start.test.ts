import { readdirSync, readFileSync } from "node:fs";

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
