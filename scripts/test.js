// `npm test`: set up, build, and run this system's tests. `npm test -- window [FILTER]` runs one kind.
// `npm test -- windows` tests the Windows package under Wine, and runs only when it is named.

import path from "node:path";

import { buildPrograms, buildUi } from "./lib/build.js";
import { built, cargoFolders, fail, run, runWith, tool } from "./lib/run.js";
import { installPackages, setUp } from "./lib/setup.js";
import { windowsCargo } from "./lib/windows/cargo.js";
import { packageForWindows } from "./lib/windows/package.js";

const [kind, ...filter] = process.argv.slice(2);
if (kind && !["rust", "ui", "window", "windows"].includes(kind))
  fail("The kinds of test are rust, ui, window and windows.");

setUp({ tests: true });
buildUi();
if (!kind || kind === "rust") run("cargo", "test", "--locked", "--workspace", "--tests", "--no-fail-fast", ...filter);
if (!kind || kind === "ui") tool("vitest/vitest.mjs", "run", "--root", "ui", ...filter);
if (!kind || kind === "window") {
  if (process.platform === "linux") {
    buildPrograms("bringup", "bringup-desktop", "fake-bluez");
    testOnOwnDisplay("tests/window");
  } else {
    console.log("The window tests need WebKitWebDriver and BlueZ's D-Bus interface, so they run on Linux only.");
  }
}
if (kind === "windows") {
  const { installer, zip } = await packageForWindows("debug", path.join(cargoFolders().target, "windows-debug"));
  installPackages(["wine", "wine64"]);
  buildPrograms("bringup");
  testOnOwnDisplay("tests/windows", { BRINGUP_INSTALLER: installer, BRINGUP_ZIP: zip });
  if (filter.length === 0) windowsCargo("clippy", "--all-targets", "--", "-D", "warnings");
}

/**
 * @param {string} folder
 * @param {Record<string, string>} variables
 */
function testOnOwnDisplay(folder, variables = {}) {
  const vitest = [process.execPath, "node_modules/vitest/vitest.mjs", "run", "--root", folder, ...filter];
  const env = { BRINGUP_PROGRAMS: built("."), ...variables };
  runWith(env, "xvfb-run", "--auto-servernum", "--server-args=-screen 0 1920x1080x24", ...vitest);
}
