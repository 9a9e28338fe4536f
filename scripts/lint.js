// `npm run lint`: formatting, clippy, ESLint and the type checker.

import { buildUi } from "./lib/build.js";
import { run, tool } from "./lib/run.js";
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
  "eslint.config.js",
);
buildUi();
tool("svelte-check/bin/svelte-check", "--workspace", "ui", "--fail-on-warnings");
tool("typescript/bin/tsc", "--project", "scripts");
tool("eslint/bin/eslint.js", "--max-warnings", "0", ".");
run("cargo", "clippy", "--locked", "--workspace", "--all-targets", "--", "-D", "warnings");
