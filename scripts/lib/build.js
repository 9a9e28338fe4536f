// The build, in its order: Rust's types for the UI, the UI, then the programs that embed it.
// Every Cargo call names the whole workspace, so that dependencies are built with one set of features.

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";

import { built, fail, output, root, run, tool } from "./run.js";

export function buildTypes() {
  run("cargo", "build", "--locked", "--workspace", "--example", "bindings");
  const types = output(built("examples/bindings")) ?? fail("The UI's types could not be generated.");
  const file = path.join(root, "ui/src/api/generated.ts");
  if (!existsSync(file) || readFileSync(file, "utf8") !== types) writeFileSync(file, types);
}

export function buildUi() {
  buildTypes();
  tool("vite/bin/vite.js", "build", "ui", "--logLevel", "warn");
}

/** @param {string[]} names */
export function buildPrograms(...names) {
  // Naming an example selects the features that the tests use, so the dependencies are not built a second time.
  const targets = ["--example", "bindings", ...names.flatMap((name) => ["--bin", name])];
  run("cargo", "build", "--locked", "--workspace", ...targets);
}
