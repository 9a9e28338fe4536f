// Syncing with a PostgreSQL server.

import { execFileSync } from "node:child_process";
import { chmodSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";

import { expect, onTestFinished } from "vitest";

import { test } from "./harness";
import { Bench } from "./harness/programs";

/** Starts a server on loopback for this test, and returns its URL. */
async function startPostgres(): Promise<string> {
  const probe = createServer();
  await new Promise<void>((resolve) => probe.listen(0, "127.0.0.1", resolve));
  const { port } = probe.address() as AddressInfo;
  await new Promise((resolve) => probe.close(resolve));
  const programs = path.join("/usr/lib/postgresql", readdirSync("/usr/lib/postgresql").sort().at(-1) ?? "", "bin");
  const cwd = mkdtempSync(path.join(tmpdir(), "bringup-postgres-"));
  // PostgreSQL refuses to run as root.
  const isRoot = process.getuid?.() === 0;
  const user = isRoot ? { uid: Number(execFileSync("id", ["-u", "postgres"], { encoding: "utf8" })) } : {};
  if (isRoot) chmodSync(cwd, 0o777);
  const run = (name: string, ...args: string[]): unknown =>
    execFileSync(path.join(programs, name), ["-D", "data", ...args], { cwd, stdio: "ignore", ...user });
  run("initdb", "-U", "shop", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync");
  run("pg_ctl", "start", "-w", "-l", "log", "-o", `-p ${port} -h 127.0.0.1 -k ''`);
  onTestFinished(() => {
    run("pg_ctl", "stop", "-m", "immediate");
    rmSync(cwd, { recursive: true });
  });
  return `postgres://shop@127.0.0.1:${port}/postgres?sslmode=disable`;
}

test("a desk sets up the server and sees what the van has done", async ({ open }) => {
  const url = await startPostgres();
  const van = new Bench("van");
  onTestFinished(() => van.clear());
  van.cli("set", "sim:bt03?id=24A10007&samples=0", "alarm.high_c=6", "--yes");
  van.cli("sync", url, "--name", "Van 2");

  const window = await open();
  await window.click("Records");
  await window.click("Set up sync");
  await window.type("Server URL", url.replace("/postgres?", "/absent?"));
  await window.click("Test the connection");
  await window.sees("The server has no database named absent.");
  await window.type("Server URL", url);
  await window.click("Test the connection");
  await window.sees("The connection works.");
  await window.screenshot("sync-settings");
  await window.click("Save");
  await window.sees("Not synced yet. Everything is waiting.");
  await window.click("Sync now");
  await window.sees(/Last sync .*Nothing is waiting.*Synced: 0 sent, [1-9]\d* received.*24A10007/s);
  await window.screenshot("sync-done");
  await window.click("24A10007");
  await window.sees(/Bench\s+Van 2/);
  expect(van.cli("sync")).toMatchObject([{ sent: 0, received: 0 }]);
});
