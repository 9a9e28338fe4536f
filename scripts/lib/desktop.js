// A virtual Linux desktop, and what a program on it costs, measured from outside the program.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";

/** @typedef {import("node:child_process").ChildProcessWithoutNullStreams} Child */

/** A screen that has not changed for this long is finished. */
const STILL_MS = 3000;
const TICKS_PER_SECOND = 100;

/** @param {Child} child */
export async function firstLine(child) {
  return String(await once(createInterface(child.stdout), "line"));
}

export class Desktop {
  #folder = mkdtempSync(path.join(tmpdir(), "bringup-weigh-"));
  #server = spawn("Xvfb", ["-displayfd", "1", "-noreset", "-screen", "0", "1280x820x24", "-fbdir", this.#folder]);
  /** @type {NodeJS.ProcessEnv} */
  env = {
    ...process.env,
    BRINGUP_DB: path.join(this.#folder, "db.sqlite"),
    DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${this.#folder}/no-bus`,
    DBUS_SESSION_BUS_ADDRESS: `unix:path=${this.#folder}/no-bus`,
    XDG_DATA_HOME: this.#folder,
    XDG_CONFIG_HOME: this.#folder,
    NO_AT_BRIDGE: "1",
    // Bringup sets this by itself, so the other window gets it too.
    WEBKIT_DISABLE_DMABUF_RENDERER: "1",
  };

  static async start() {
    const desktop = new Desktop();
    desktop.env["DISPLAY"] = `:${await firstLine(desktop.#server)}`;
    return desktop;
  }

  /** @param {string} program */
  open(program) {
    return new Program(program, this.env);
  }

  /** The time from now until the picture last changes. */
  async millisecondsToSettle() {
    const started = performance.now();
    const screen = path.join(this.#folder, "Xvfb_screen0");
    let picture = readFileSync(screen);
    let changed = started;
    while (performance.now() - changed < STILL_MS) {
      if (changed - started > 10 * STILL_MS) throw new Error("The picture never stops changing.");
      await sleep(10);
      const now = readFileSync(screen);
      if (!now.equals(picture)) changed = performance.now();
      picture = now;
    }
    if (changed === started) throw new Error("No window appeared.");
    return changed - started;
  }

  /** @param {string[]} keys */
  async press(...keys) {
    execFileSync("xdotool", ["search", "--onlyvisible", "--name", "^Bringup$", "windowfocus"], { env: this.env });
    for (const key of keys) {
      await sleep(400);
      execFileSync("xdotool", ["key", key], { env: this.env });
    }
  }

  async stop() {
    this.#server.kill();
    await once(this.#server, "exit");
    rmSync(this.#folder, { recursive: true, force: true });
  }
}

/** A program with the web processes that it starts. */
export class Program {
  #child;

  /**
   * @param {string} program
   * @param {NodeJS.ProcessEnv} env
   */
  constructor(program, env) {
    this.#child = spawn(program, { env, detached: true, stdio: "ignore" });
  }

  /**
   * Sums a figure over its processes.
   * @param {(folder: string, stat: string[]) => number} figure
   */
  #sum(figure) {
    const one = (/** @type {string} */ id) => {
      try {
        const stat = readFileSync(`/proc/${id}/stat`, "utf8").replace(/.*\) /, "").split(" ");
        return Number(stat[2]) === this.#child.pid ? figure(`/proc/${id}`, stat) : 0;
      } catch {
        return 0;
      }
    };
    const ids = readdirSync("/proc").filter((name) => /^\d+$/.test(name));
    const total = ids.map(one).reduce((sum, each) => sum + each, 0);
    if (!(total > 0)) throw new Error(`${this.#child.spawnfile} is not running.`);
    return total;
  }

  /**
   * Proportional set size, which counts a shared page once.
   * @param {"Pss" | "Pss_Anon"} kind The second leaves out mapped files, whose share depends on other programs.
   */
  megabytes(kind = "Pss") {
    const line = new RegExp(String.raw`^${kind}:\s*(\d+)`, "m");
    return this.#sum((folder) => (Number(line.exec(readFileSync(`${folder}/smaps_rollup`, "utf8"))?.[1]) * 1024) / 1e6);
  }

  processorSeconds() {
    return this.#sum((_, stat) => (Number(stat[11]) + Number(stat[12])) / TICKS_PER_SECOND);
  }

  async stop() {
    if (this.#child.pid) process.kill(-this.#child.pid, "SIGKILL");
    await sleep(1000);
  }
}
