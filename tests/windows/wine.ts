// A Wine prefix of the tests' own, with a user's folders, a registry and COM ports.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdirSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import path from "node:path";

export interface Started {
  child: ChildProcess;
  stdout: () => string;
  stderr: () => string;
  status: Promise<number | null>;
}

export class Wine {
  readonly folder = mkdtempSync(path.join(tmpdir(), "bringup-wine-"));
  readonly prefix = path.join(this.folder, "prefix");
  readonly env: NodeJS.ProcessEnv = {
    ...process.env,
    WINEPREFIX: this.prefix,
    WINEDEBUG: "-all",
    // Otherwise Wine offers to download .NET and a browser engine, and adds menu entries to the real desktop.
    WINEDLLOVERRIDES: "mscoree,mshtml,winemenubuilder.exe=",
    HOME: this.folder,
    LC_ALL: "C.UTF-8",
    BRINGUP_DB: undefined,
  };
  readonly profile = `C:\\users\\${userInfo().username}`;
  #calls = 0;

  async create(): Promise<void> {
    await this.restart();
    await this.must("wineboot", "--init");
    this.#compile("prng.c", "C:\\windows\\system32\\bcryptprimitives.dll", "-shared");
    this.#compile("probe.c", "C:\\probe.exe", "-municode");
  }

  #compile(source: string, output: string, option: string): void {
    execFileSync("x86_64-w64-mingw32-gcc", [option, "-o", this.file(output), path.join(import.meta.dirname, source)]);
  }

  /** Where a path on drive C is on this computer. */
  file(windowsPath: string): string {
    return path.join(this.prefix, "drive_c", ...windowsPath.split("\\").slice(1));
  }

  /** Output goes to files, because Wine's services inherit it and would hold a pipe open. */
  start(...command: string[]): Started {
    const names = ["out", "err"].map((kind) => path.join(this.folder, `${++this.#calls}.${kind}`));
    const files = names.map((name) => openSync(name, "w"));
    const child = spawn("wine", command, { env: this.env, cwd: this.folder, stdio: ["pipe", ...files] });
    files.forEach(closeSync);
    return {
      child,
      stdout: () => readFileSync(names[0], "utf8"),
      stderr: () => readFileSync(names[1], "utf8"),
      status: once(child, "exit").then(([status]) => status),
    };
  }

  async run(...command: string[]): Promise<{ status: number | null; stdout: string; stderr: string }> {
    const { child, status, stdout, stderr } = this.start(...command);
    child.stdin?.end();
    return { status: await status, stdout: stdout(), stderr: stderr() };
  }

  /** The output of a command that has to succeed. */
  async must(...command: string[]): Promise<string> {
    const { status, stdout, stderr } = await this.run(...command);
    if (status !== 0) throw new Error(`${command.join(" ")} exited ${status}: ${stdout}${stderr}`);
    return stdout;
  }

  async registryValue(key: string, name: string): Promise<string | undefined> {
    const { stdout } = await this.run("reg", "query", key, "/v", name);
    return /REG_\w+ {4}(.*)/.exec(stdout)?.[1];
  }

  /** Nothing until a dialog with that title is open. */
  async dialogText(title: string): Promise<string> {
    return (await this.run("C:\\probe.exe", "text", title)).stdout;
  }

  /** Wine looks for ports only when it starts. */
  async plugIn(ports: Record<string, string>): Promise<void> {
    for (const [name, terminal] of Object.entries(ports)) {
      await this.must("reg", "add", "HKLM\\Software\\Wine\\Ports", "/v", name, "/d", terminal, "/f");
    }
    await this.restart();
  }

  async restart(): Promise<void> {
    await this.#stop();
    mkdirSync(this.prefix, { recursive: true });
    // A server that stays spares each command the start of Wine's services.
    await this.#server("--persistent");
  }

  async remove(): Promise<void> {
    await this.#stop();
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }

  async #stop(): Promise<void> {
    await this.#server("--kill");
    await this.#server("--wait");
  }

  async #server(option: string): Promise<void> {
    await once(spawn("wineserver", [option], { env: this.env, stdio: "ignore" }), "exit");
  }
}
