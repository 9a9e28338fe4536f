// Running commands from the project's root.

import { execFileSync, spawnSync } from "node:child_process";
import path from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));

/**
 * Runs a command with its output shown, and ends this script if it fails.
 * @param {string} command
 * @param {string[]} args
 */
export function run(command, ...args) {
  runWith({}, command, ...args);
}

/**
 * Like `run`, with more variables in the environment.
 * @param {Record<string, string>} variables
 * @param {string} command
 * @param {string[]} args
 */
export function runWith(variables, command, ...args) {
  const env = { ...process.env, ...variables };
  // On Windows npm is a batch file, which only a shell can start.
  const shell = process.platform === "win32" && command === "npm";
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: "inherit", shell, env });
  if (status !== 0) fail(`\`${[command, ...args].join(" ")}\` failed${error ? `: ${error.message}` : "."}`);
}

/**
 * Runs a script from node_modules.
 * @param {string} script
 * @param {string[]} args
 */
export function tool(script, ...args) {
  run(process.execPath, path.join("node_modules", script), ...args);
}

/**
 * What a command prints, or undefined if it is missing or fails.
 * @param {string} command
 * @param {string[]} args
 * @returns {string | undefined}
 */
export function output(command, ...args) {
  try {
    return execFileSync(command, args, { cwd: root, encoding: "utf8", stdio: "pipe", maxBuffer: 1 << 26 });
  } catch {
    return undefined;
  }
}

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(`\n${message}`);
  process.exit(1);
}

/**
 * Where Cargo puts finished programs, and where it builds them. The two are the same unless it is configured otherwise.
 * @returns {{ target: string, build: string }}
 */
export function cargoFolders() {
  const metadata =
    output("cargo", "metadata", "--format-version=1", "--no-deps") ?? fail("Cargo cannot read the workspace.");
  const folders = /** @type {{ target_directory: string, build_directory: string }} */ (JSON.parse(metadata));
  return { target: folders.target_directory, build: folders.build_directory };
}

/**
 * The path of a program in Cargo's build folder, wherever that is.
 * @param {string} name
 * @returns {string}
 */
export function built(name) {
  return path.join(cargoFolders().target, "debug", process.platform === "win32" ? `${name}.exe` : name);
}
