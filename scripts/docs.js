// `npm run docs`: fill in the reference tables of the pages in docs/devices from the catalogues.

import { built, run } from "./lib/run.js";

run("cargo", "build", "--locked", "--workspace", "--example", "device_pages");
run(built("examples/device_pages"), "docs/devices");
