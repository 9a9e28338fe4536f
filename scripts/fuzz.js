// `npm run fuzz [NAME...]`: runs each fuzz target, or those named, for two minutes. A family's id names its decoder.

import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync } from "node:fs";
import path from "node:path";

import { fail, output, root } from "./lib/run.js";

const SECONDS = process.env["FUZZ_SECONDS"] ?? "120";

/** @param {string} folder */
const names = (folder) => readdirSync(path.join(root, folder)).map((file) => path.parse(file).name);

if (!output("cargo", "fuzz", "--version")) fail("Please run: cargo install cargo-fuzz");
// A test keeps one page for each family.
const families = names("docs/devices");
const all = [...families, ...names("fuzz/fuzz_targets").filter((name) => name !== "decoder")];
const wanted = process.argv.length > 2 ? process.argv.slice(2) : all;

const failed = wanted.filter((name) => {
  if (!all.includes(name)) fail(`There is no target called ${name}. Use some of: ${all.join(" ")}`);
  const corpus = path.join(root, "fuzz/corpus", name);
  mkdirSync(corpus, { recursive: true });
  // Our code is safe Rust, so there is no sanitizer, and a stable toolchain will do.
  const target = [
    "--sanitizer=none",
    "--features=engine",
    "--codegen-units=16",
    families.includes(name) ? "decoder" : name,
    corpus,
  ];
  const limits = [
    `-max_total_time=${SECONDS}`,
    "-timeout=20",
    "-max_len=8192",
    "-len_control=0",
    "-print_final_stats=1",
    "-verbosity=0",
  ];
  console.log(`Fuzzing ${name}`);
  const env = { ...process.env, FAMILY: name, CARGO_PROFILE_RELEASE_OPT_LEVEL: "1" };
  return (
    spawnSync("cargo", ["fuzz", "run", ...target, "--", ...limits], { cwd: root, env, stdio: "inherit" }).status !== 0
  );
});
if (failed.length > 0) fail(`These failed: ${failed.join(" ")}. The inputs are in fuzz/artifacts.`);
