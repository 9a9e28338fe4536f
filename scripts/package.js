// `npm run package`: a release build, bundled for this OS. On Debian that is a .deb.
// `npm run package -- windows` builds the Windows installer and zip on Debian.

import { mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";

import { buildUi } from "./lib/build.js";
import { notices } from "./lib/notices.js";
import { cargoFolders, fail, output, root, run, tool } from "./lib/run.js";
import { setUp } from "./lib/setup.js";
import { packageForWindows } from "./lib/windows/package.js";

const MAX_MEGABYTES = 30;
const COMPLETIONS = {
  bash: "/usr/share/bash-completion/completions/bringup",
  zsh: "/usr/share/zsh/vendor-completions/_bringup",
  fish: "/usr/share/fish/vendor_completions.d/bringup.fish",
};

const [system, ...extra] = process.argv.slice(2);
if ((system && system !== "windows") || extra.length > 0) fail("Usage: npm run package [-- windows]");

setUp({ tests: false });
buildUi();
if (system === "windows") {
  checkSizes(Object.values(await packageForWindows("release", path.join(root, "target", "windows"))));
} else if (process.platform === "linux") {
  checkSizes(await packageForDebian(buildRelease()));
} else {
  const release = buildRelease();
  tool("@tauri-apps/cli/tauri.js", "bundle", "--bundles", process.platform === "darwin" ? "app,dmg" : "nsis");
  console.log(`The command line is not in that bundle; it is in ${release}.`);
}

/** @returns {string} the folder that holds the programs */
function buildRelease() {
  run("cargo", "build", "--locked", "--release", "--workspace", "--bin", "bringup", "--bin", "bringup-desktop");
  return path.join(cargoFolders().target, "release");
}

/**
 * @param {string} release
 * @returns {Promise<string[]>}
 */
async function packageForDebian(release) {
  const cli = path.join(release, "bringup");
  /** @type {Record<string, string>} */
  const files = { "/usr/bin/bringup": cli };
  /** @type {(destination: string, text: string) => void} */
  const add = (destination, text) => {
    const source = path.join(release, "package-files", path.basename(destination));
    mkdirSync(path.dirname(source), { recursive: true });
    writeFileSync(source, text);
    files[destination] = source;
  };
  for (const [shell, destination] of Object.entries(COMPLETIONS)) {
    add(destination, output(cli, "completions", shell) ?? fail(`There are no completions for ${shell}.`));
  }
  const host = output("rustc", "--print", "host-tuple")?.trim() ?? fail("Rust does not name this system.");
  add("/usr/share/doc/bringup/NOTICES.txt", await notices(host));

  const config = JSON.stringify({ bundle: { linux: { deb: { files } } } });
  tool("@tauri-apps/cli/tauri.js", "bundle", "--bundles", "deb", "--config", config);
  const folder = path.join(release, "bundle", "deb");
  return readdirSync(folder)
    .filter((name) => name.endsWith(".deb"))
    .map((name) => path.join(folder, name));
}

/** @param {string[]} packages */
function checkSizes(packages) {
  for (const file of packages) {
    const megabytes = statSync(file).size / 1e6;
    console.log(`${file}: ${megabytes.toFixed(1)} MB`);
    if (megabytes > MAX_MEGABYTES) fail(`The package is larger than ${MAX_MEGABYTES} MB.`);
  }
}
