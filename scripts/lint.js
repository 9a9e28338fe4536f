// `npm run lint`: formatting, import circles, clippy, ESLint and the type checker.

import { readFileSync } from "node:fs";
import path from "node:path";

import { buildUi } from "./lib/build.js";
import { fail, root, run, tool } from "./lib/run.js";
import { setUp } from "./lib/setup.js";

setUp({ tests: false });
run("cargo", "fmt", "--all", "--check");
tool(
  "prettier/bin/prettier.cjs",
  "--check",
  "--log-level",
  "warn",
  "ui",
  "scripts",
  "tests/window",
  "tests/windows",
  "eslint.config.js",
);
// macOS ends a program that uses Bluetooth without saying why it does.
if (
  !/NSBluetoothAlwaysUsageDescription<\/key>\s*<string>\w/.test(
    readFileSync(path.join(root, "src-tauri/Info.plist"), "utf8"),
  )
)
  fail("src-tauri/Info.plist lacks the Bluetooth usage text.");
run(process.execPath, "scripts/circles.js");
buildUi();
tool("svelte-check/bin/svelte-check", "--workspace", "ui", "--fail-on-warnings");
tool("typescript/bin/tsc", "--project", "scripts");
tool("eslint/bin/eslint.js", "--max-warnings", "0", ".");
run("cargo", "clippy", "--locked", "--workspace", "--all-targets", "--all-features", "--", "-D", "warnings");
