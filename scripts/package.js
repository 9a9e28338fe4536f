// `npm run package`: a release build, bundled for this OS. On Debian that is a .deb.

import { mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";

import { buildUi } from "./lib/build.js";
import { built, fail, output, run, tool } from "./lib/run.js";
import { setUp } from "./lib/setup.js";

const MAX_MEGABYTES = 30;
const COMPLETIONS = {
  bash: "/usr/share/bash-completion/completions/bringup",
  zsh: "/usr/share/zsh/vendor-completions/_bringup",
  fish: "/usr/share/fish/vendor_completions.d/bringup.fish",
};

setUp({ tests: false });
buildUi();
run("cargo", "build", "--locked", "--release", "--workspace", "--bin", "bringup", "--bin", "bringup-desktop");
const release = path.join(built(".."), "release");

if (process.platform === "linux") {
  const cli = path.join(release, "bringup");
  /** @type {Record<string, string>} */
  const files = { "/usr/bin/bringup": cli };
  mkdirSync(path.join(release, "completions"), { recursive: true });
  for (const [shell, destination] of Object.entries(COMPLETIONS)) {
    const source = path.join(release, "completions", shell);
    writeFileSync(source, output(cli, "completions", shell) ?? fail(`There are no completions for ${shell}.`));
    files[destination] = source;
  }
  tool(
    "@tauri-apps/cli/tauri.js",
    "bundle",
    "--bundles",
    "deb",
    "--config",
    JSON.stringify({ bundle: { linux: { deb: { files } } } }),
  );

  const folder = path.join(release, "bundle", "deb");
  for (const name of readdirSync(folder).filter((each) => each.endsWith(".deb"))) {
    const megabytes = statSync(path.join(folder, name)).size / 1e6;
    console.log(`${path.join(folder, name)}: ${megabytes.toFixed(1)} MB`);
    if (megabytes > MAX_MEGABYTES) fail(`The package is larger than ${MAX_MEGABYTES} MB.`);
  }
} else {
  tool("@tauri-apps/cli/tauri.js", "bundle", "--bundles", process.platform === "darwin" ? "app,dmg" : "nsis");
  console.log(`The command line is not in that bundle; it is in ${release}.`);
}
