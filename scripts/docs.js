// `npm run docs`: fill in the reference tables of the pages in docs/devices from the catalogues,
// and write docs/commands.md from the command line's help.

import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";

import { built, run } from "./lib/run.js";

run("cargo", "build", "--locked", "--workspace", "--example", "device_pages", "--bin", "bringup");
run(built("examples/device_pages"), "docs/devices");
writeFileSync("docs/commands.md", execFileSync(built("bringup"), ["reference"]));
