// `npm test`: set up, build, and run every test. `npm test -- window [FILTER]` runs one kind.

import { buildPrograms, buildUi } from "./lib/build.js";
import { built, fail, run, tool } from "./lib/run.js";
import { setUp } from "./lib/setup.js";

const [kind, ...filter] = process.argv.slice(2);
if (kind && !["rust", "ui", "window"].includes(kind)) fail("The kinds of test are rust, ui and window.");

setUp({ tests: true });
buildUi();
if (!kind || kind === "rust") run("cargo", "test", "--locked", "--workspace", "--tests", "--no-fail-fast", ...filter);
if (!kind || kind === "ui") tool("vitest/vitest.mjs", "run", "--root", "ui", ...filter);
if (!kind || kind === "window") {
  if (process.platform === "linux") {
    buildPrograms("bringup", "bringup-desktop", "fake-bluez");
    process.env["BRINGUP_PROGRAMS"] = built(".");
    const vitest = [process.execPath, "node_modules/vitest/vitest.mjs", "run", "--root", "tests/window", ...filter];
    run("xvfb-run", "--auto-servernum", "--server-args=-screen 0 1920x1080x24", ...vitest);
  } else {
    console.log("The window tests need WebKitWebDriver and BlueZ's D-Bus interface, so they run on Linux only.");
  }
}
