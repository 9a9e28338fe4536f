// Cargo for the Windows target, with Debian's packages alone.
// Debian ships no standard library for that target, so its own compiler builds one from source.

import path from "node:path";

import { cargoFolders, fail, output, runWith } from "../run.js";
import { installPackages } from "../setup.js";

export const TARGET = "x86_64-pc-windows-gnu";
const PACKAGES = ["rustc-web", "cargo-web", "rust-web-src", "rust-web-clippy", "gcc-mingw-w64-x86-64"];

/** Another compiler's output cannot share a folder with the usual one's. */
const buildFolder = () => path.join(cargoFolders().build, "cross");

/**
 * @param {"build" | "clippy"} command
 * @param {string[]} args
 */
export function windowsCargo(command, ...args) {
  if (process.platform !== "linux" || !output("apt-get", "--version")) fail("Building for Windows needs Debian 12.");
  installPackages(PACKAGES);
  const env = {
    // Debian's tools must be found before rustup's.
    PATH: `/usr/bin:${process.env["PATH"]}`,
    RUSTC: "/usr/bin/rustc",
    RUSTC_BOOTSTRAP: "1",
    CARGO_TARGET_DIR: buildFolder(),
    CARGO_BUILD_BUILD_DIR: buildFolder(),
  };
  // Cargo itself would look for `cargo-clippy` in rustup's folder first.
  const program = command === "clippy" ? "/usr/bin/cargo-clippy" : "/usr/bin/cargo";
  runWith(
    env,
    program,
    command,
    "--locked",
    "--workspace",
    "-Zbuild-std=std,panic_unwind",
    "--target",
    TARGET,
    ...args,
  );
}

/**
 * Builds both programs, and returns the folder that holds them.
 * @param {"debug" | "release"} profile
 * @returns {string}
 */
export function buildForWindows(profile) {
  windowsCargo(
    "build",
    "--bin",
    "bringup",
    "--bin",
    "bringup-desktop",
    ...(profile === "release" ? ["--release"] : []),
  );
  return path.join(buildFolder(), TARGET, profile);
}
