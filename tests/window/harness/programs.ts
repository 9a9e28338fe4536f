// The built programs, and a folder for each test's files.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";

export const root = path.resolve(import.meta.dirname, "../../..");

export function program(name: string): string {
  return path.join(process.env.BRINGUP_PROGRAMS ?? path.join(root, "target/debug"), name);
}

export class Bench {
  readonly folder: string;
  readonly env: NodeJS.ProcessEnv;
  #children: ChildProcess[] = [];

  constructor(name: string) {
    this.folder = mkdtempSync(path.join(tmpdir(), `bringup-${name}-`));
    this.env = {
      ...process.env,
      BRINGUP_DB: this.file("db.sqlite"),
      BRINGUP_LOG: this.file("bringup.log"),
      // Never the machine's own buses or settings.
      DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${this.file("no-bus")}`,
      DBUS_SESSION_BUS_ADDRESS: `unix:path=${this.file("no-bus")}`,
      XDG_DATA_HOME: this.file("data"),
      XDG_CONFIG_HOME: this.file("config"),
      TZ: "Europe/Berlin",
      LC_ALL: "C",
    };
  }

  file(name: string): string {
    return path.join(this.folder, name);
  }

  /** Starts a program that runs until the bench is cleared, and waits for its first line. */
  async serve(name: string, ...args: string[]): Promise<{ line: string; child: ChildProcess }> {
    const child = spawn(program(name), args, { env: this.env, stdio: ["pipe", "pipe", "inherit"] });
    this.#children.push(child);
    const [line] = await once(createInterface(child.stdout), "line");
    return { line, child };
  }

  /** Puts simulated devices (`protocol?options`) in range of a fake BlueZ. Returns its power switch. */
  async bluetooth(...devices: string[]): Promise<(on: boolean) => void> {
    const { line, child } = await this.serve("fake-bluez", ...devices);
    this.env.DBUS_SYSTEM_BUS_ADDRESS = line;
    return (on) => child.stdin?.write(on ? "on\n" : "off\n");
  }

  /** Runs `bringup --json` on the same database. */
  cli(...args: string[]) {
    const out = execFileSync(program("bringup"), ["--json", ...args], {
      env: this.env,
      encoding: "utf8",
      maxBuffer: 1 << 28,
    });
    return out
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  }

  pdfText(name: string): string {
    return execFileSync("pdftotext", ["-layout", this.file(name), "-"], { encoding: "utf8" });
  }

  clear(): void {
    for (const child of this.#children) {
      // The fake BlueZ stops its bus when its input ends.
      if (child.spawnfile.endsWith("fake-bluez")) child.stdin?.end();
      else child.kill();
    }
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }
}
