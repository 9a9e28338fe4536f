// `npm start`: set up, build, and open the app. With no display, run the demo instead.

import { buildPrograms, buildUi } from "./lib/build.js";
import { built, run } from "./lib/run.js";
import { setUp } from "./lib/setup.js";

setUp({ tests: false });
console.log("Building Bringup. The first time takes several minutes.");
if (process.platform !== "linux" || process.env["DISPLAY"] || process.env["WAYLAND_DISPLAY"]) {
  buildUi();
  buildPrograms("bringup", "bringup-desktop");
  console.log(`The command line is ${built("bringup")}`);
  run(built("bringup-desktop"));
} else {
  buildPrograms("bringup");
  console.log(`There is no display, so here is the same job on the command line, ${built("bringup")}\n`);
  run(built("bringup"), "demo", "--out", "demo-output", "--db", "demo-output/demo.sqlite");
}
