// Installs what is missing on Debian and its relatives, and names it elsewhere.

import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";

import { fail, output, root, run } from "./run.js";

const BUILD_PACKAGES = [
  "build-essential",
  "pkg-config",
  "libwebkit2gtk-4.1-dev",
  "libdbus-1-dev",
  "librsvg2-dev",
  "libssl-dev",
  "tzdata",
];
const TEST_PACKAGES = [
  "webkit2gtk-driver",
  "xvfb",
  "xauth",
  "xdotool",
  "dbus",
  "poppler-utils",
  "unzip",
  "openssl",
  "sqlite3",
];
const POSTGRES_PROGRAMS = "/usr/lib/postgresql";
const WEBVIEW2 = String.raw`Microsoft\EdgeUpdate\Clients\{F3017226-FE2A-4295-8BDF-00C3A9A7E4C5}`;

/** @param {{ tests: boolean }} options */
export function setUp({ tests }) {
  checkToolchains();
  if (process.platform === "linux" && output("apt-get", "--version")) {
    installPackages(tests ? [...BUILD_PACKAGES, ...TEST_PACKAGES] : BUILD_PACKAGES);
    if (tests) installPostgres();
  } else {
    const missing = prerequisites(tests).filter(([, isThere]) => !isThere);
    if (missing.length > 0) fail(["Please install:", ...missing.map(([name]) => `  - ${name}`)].join("\n"));
  }
  installNodeModules();
}

function checkToolchains() {
  /** @type {(have: string, need: string) => boolean} */
  const isOlder = (have, need) => have.localeCompare(need, "en", { numeric: true }) < 0;
  if (isOlder(process.versions.node, "20.19"))
    fail(`Bringup needs Node.js 20.19 or later; this is ${process.versions.node}.`);
  const need = /rust-version = "(.*)"/.exec(readFileSync(path.join(root, "Cargo.toml"), "utf8"))?.[1] ?? "1";
  const have = output("cargo", "--version")?.split(" ")[1];
  if (!have || isOlder(have, need))
    fail(`Bringup needs Rust ${need} or later (found: ${have ?? "none"}). Install it with rustup.`);
}

/** @type {(name: string) => boolean} */
const isInstalled = (name) => output("dpkg-query", "-W", "-f=${Status}", name)?.includes("ok installed") ?? false;
const isRoot = process.getuid?.() === 0;

/** @param {string[]} command */
function runAsRoot(...command) {
  run(isRoot ? "env" : "sudo", ...(isRoot ? [] : ["env"]), ...command);
}

/** The tests start servers of their own. Debian's package would also make one and run it as a service. */
function installPostgres() {
  const versions = existsSync(POSTGRES_PROGRAMS) ? readdirSync(POSTGRES_PROGRAMS) : [];
  if (versions.some((version) => existsSync(path.join(POSTGRES_PROGRAMS, version, "bin", "initdb")))) return;
  installPackages(["postgresql-common"]);
  const folder = "/etc/postgresql-common/createcluster.d";
  const setting = `${folder}/bringup-tests.conf`;
  runAsRoot("sh", "-c", `mkdir -p ${folder} && echo 'create_main_cluster = false' > ${setting}`);
  installPackages(["postgresql"]);
  runAsRoot("rm", setting);
}

/** @param {string[]} packages */
export function installPackages(packages) {
  const missing = packages.filter((name) => !isInstalled(name));
  if (missing.length === 0) return;
  console.log(`Installing system packages${isRoot ? "" : " with sudo"}: ${missing.join(" ")}`);
  if (!isRoot && !output("sudo", "--version"))
    fail(`There is no sudo. As root, run: apt-get install ${missing.join(" ")}`);
  const apt = ["DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-o", "DPkg::Lock::Timeout=120"];
  for (const step of [["update"], ["install", "-y", "--no-install-recommends", ...missing]]) {
    runAsRoot(...apt, ...step);
  }
}

/**
 * @param {boolean} tests
 * @returns {[name: string, isThere: boolean][]}
 */
function prerequisites(tests) {
  /** @type {(command: string, ...args: string[]) => boolean} */
  const works = (command, ...args) => output(command, ...args) !== undefined;
  /** @type {(name: string) => [string, boolean]} */
  const program = (name) => [name, works(process.platform === "win32" ? "where" : "which", name)];
  /** @type {[string, boolean]} */
  const postgres = ["PostgreSQL, with initdb, pg_ctl and psql on the path", program("initdb")[1]];
  /** @type {[string, boolean][]} */
  const readers = tests
    ? [["Poppler (for pdftotext)", program("pdftotext")[1]], program("unzip"), program("openssl"), postgres]
    : [];
  if (process.platform === "darwin") {
    return [["The Xcode command line tools: xcode-select --install", works("xcode-select", "-p")], ...readers];
  }
  if (process.platform === "win32") {
    const vswhere = path.join(process.env["ProgramFiles(x86)"] ?? "", "Microsoft Visual Studio/Installer/vswhere.exe");
    const compiler = output(vswhere, "-products", "*", "-find", "VC/Tools/MSVC/*/include/stdint.h");
    const hives = [String.raw`HKLM\SOFTWARE\WOW6432Node`, String.raw`HKCU\Software`];
    return [
      ['Visual Studio Build Tools with "Desktop development with C++"', Boolean(compiler?.trim())],
      ["The Microsoft Edge WebView2 Runtime", hives.some((hive) => works("reg", "query", `${hive}\\${WEBVIEW2}`))],
      ...readers,
    ];
  }
  /** @type {(name: string) => [string, boolean]} */
  const library = (name) => [`The development package of ${name}`, works("pkg-config", "--exists", name)];
  const testTools = tests ? ["WebKitWebDriver", "xvfb-run", "xdotool", "dbus-daemon", "sqlite3"] : [];
  return [
    ...["cc", "pkg-config", ...testTools].map(program),
    ...["webkit2gtk-4.1", "dbus-1", "openssl"].map(library),
    ...readers,
  ];
}

function installNodeModules() {
  const wanted = createHash("sha256")
    .update(readFileSync(path.join(root, "package-lock.json")))
    .digest("hex");
  const stamp = path.join(root, "node_modules", ".installed-from");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === wanted) return;
  console.log("Installing npm packages");
  run("npm", "ci", "--include=dev", "--ignore-scripts");
  writeFileSync(stamp, wanted);
}
