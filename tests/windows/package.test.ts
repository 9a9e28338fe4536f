// The installed Windows package under Wine. The tests follow one installation, so their order matters.

import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";

import { afterAll, beforeAll, describe, expect, test } from "vitest";

import { Bench } from "../window/harness/programs";
import { Wine } from "./wine";

const installer = process.env.BRINGUP_INSTALLER ?? "";
const zip = process.env.BRINGUP_ZIP ?? "";
const wine = new Wine();
const linux = new Bench("windows");

const home = `${wine.profile}\\AppData\\Local\\Programs\\Bringup`;
const bringup = `${home}\\bringup.exe`;
const database = `${wine.profile}\\AppData\\Local\\bringup\\bringup.sqlite`;
const shortcut = `${wine.profile}\\AppData\\Roaming\\Microsoft\\Windows\\Start Menu\\Programs\\Bringup.lnk`;
const papers = "C:\\Kühlraum Холодильник 7";
const LOGGER = "sim:bt03?id=24A10007&stopped&samples=2016";
const USER_PATH = "C:\\Tools;%USERPROFILE%\\bin";
// Wine cannot open a pseudo-terminal after Bringup for Linux has set its rate, so each test has a machine of its own.
const BELTS = [
  { when: "by Ctrl-C", event: "0", port: "COM12" },
  { when: "by Ctrl-Break", event: "1", port: "COM13" },
  { when: "when the console is closed", event: "2", port: "COM14" },
  { when: "at log-off and shutdown", event: "end-session", port: "COM15" },
];
const ports: Record<string, string> = {};

const lines = (text: string) =>
  text
    .split(/\r?\n/)
    .filter(Boolean)
    .map((line) => JSON.parse(line));
const windows = async (...args: string[]) => lines(await wine.must(bringup, "--json", ...args));
const userPath = () => wine.registryValue("HKCU\\Environment", "Path");
const setUserPath = (value: string) =>
  wine.must("reg", "add", "HKCU\\Environment", "/v", "Path", "/t", "REG_EXPAND_SZ", "/d", value, "/f");

beforeAll(async () => {
  await wine.create();
  ports.COM5 = (await linux.serve("bringup", "simulate", "fitshow-bike", "--pty")).line;
  for (const { port } of BELTS)
    ports[port] = (await linux.serve("bringup", "simulate", "fitshow-treadmill", "--pty")).line;
  await wine.plugIn(ports);
  await setUserPath(USER_PATH);
  mkdirSync(wine.file(papers));
});

afterAll(async () => {
  await wine.remove();
  linux.clear();
});

describe("installing", () => {
  test("the zip holds both programs, the loader and the notices", () => {
    const names = execFileSync("unzip", ["-Z1", zip], { encoding: "utf8" }).trim().split("\n");
    expect(names.sort()).toEqual(["NOTICES.txt", "WebView2Loader.dll", "bringup-desktop.exe", "bringup.exe"]);
  });

  test("without WebView2 the installer says so before its first page", async () => {
    const setup = wine.start(installer);
    await expect
      .poll(() => wine.dialogText("Bringup Setup"))
      .toMatch(/WebView2 Runtime[^]*https:\/\/developer\.microsoft\.com/);
    setup.child.kill();
    await setup.status;
  });

  test("a silent install adds the programs, a Start menu entry and the PATH", async () => {
    await wine.must(installer, "/S", "/PATH");
    for (const name of ["bringup-desktop.exe", "bringup.exe", "WebView2Loader.dll"]) {
      expect(existsSync(wine.file(`${home}\\${name}`)), name).toBe(true);
    }
    expect(existsSync(wine.file(shortcut))).toBe(true);
    expect(await userPath()).toBe(`${USER_PATH};${home}`);
  });

  test("both programs have an icon and version information", () => {
    for (const name of ["bringup-desktop.exe", "bringup.exe"]) {
      const resources = execFileSync("x86_64-w64-mingw32-windres", [wine.file(`${home}\\${name}`)], {
        encoding: "utf8",
        maxBuffer: 1 << 26,
      });
      expect(resources).toMatch(/VALUE "ProductName", "Bringup"/);
      expect(resources).toMatch(/VALUE "FileVersion", "\d+\.\d+\.\d+/);
      expect(resources).toMatch(/Type: group icon/);
    }
  });

  test("the notices cover crates, the page's libraries and the fonts", () => {
    const notices = readFileSync(wine.file(`${home}\\NOTICES.txt`), "utf8");
    for (const words of ["btleplug", "svelte", "lucide", "SIL OPEN FONT LICENSE", "Bitstream", "WebView2Loader"]) {
      expect(notices).toContain(words);
    }
  });

  test("without WebView2 the app says where to get it", async () => {
    const app = wine.start(`${home}\\bringup-desktop.exe`);
    await expect.poll(() => wine.dialogText("Bringup needs WebView2")).toContain("https://developer.microsoft.com");
    app.child.kill();
    await app.status;
  });
});

describe("working", () => {
  test("alarms, a download and a report give the same figures as on Linux", async () => {
    const set = ["set", LOGGER, "alarm.low_c=2", "alarm.high_c=6", "--yes"];
    const results = await windows(...set);
    expect(results.map((line) => line.result)).toEqual(["verified", "verified"]);
    expect(results).toEqual(linux.cli(...set));

    const [download] = await windows("download", LOGGER);
    expect(download).toMatchObject({ device_id: "24A10007", complete: true });
    linux.cli("download", LOGGER);

    const report = ["report", "24A10007", "--zone", "Europe/Berlin", "--out"];
    const [summary] = await windows(...report, `${papers}\\отчёт 1.pdf`);
    const [{ verdict, count, faulty, min_c, max_c, mean_c, mkt_c }] = linux.cli(...report, linux.file("r.pdf"));
    expect(count).toBe(2016);
    expect(summary).toMatchObject({ verdict, count, faulty, min_c, max_c, mean_c, mkt_c });
    const text = execFileSync("pdftotext", [wine.file(`${papers}\\отчёт 1.pdf`), "-"], { encoding: "utf8" });
    expect(text).toContain("24A10007");
    expect(existsSync(wine.file(database))).toBe(true);
  });

  test("a PDF that a viewer holds open is kept, and the error says to close it", async () => {
    const pdf = `${papers}\\held.pdf`;
    writeFileSync(wine.file(pdf), "the earlier report");
    const viewer = wine.start("C:\\probe.exe", "hold", pdf);
    await expect.poll(viewer.stdout).toContain("held");
    const { status, stderr } = await wine.run(bringup, "report", "24A10007", "--out", pdf);
    viewer.child.stdin?.end();
    await viewer.status;
    expect(status).toBe(1);
    expect(stderr).toMatch(/close/i);
    expect(readFileSync(wine.file(pdf), "utf8")).toBe("the earlier report");
  });

  test.each(["nul.pdf", "CON.pdf", "q?.pdf", "r 12:30.pdf"])("the name %s is refused, with the cause", async (name) => {
    const { status, stderr } = await wine.run(bringup, "report", "24A10007", "--out", `${papers}\\${name}`);
    expect(stderr).toContain(`Windows does not allow the name ${name}.`);
    expect(status).toBe(2);
  });

  test("import expands the wildcards that Windows' shells leave to it", async () => {
    const table = "Time,Temperature (°C)\r\n2026-06-01T12:00:00Z,4.5\r\n2026-06-01T12:05:00Z,4.7\r\n";
    writeFileSync(wine.file(`${papers}\\room [1] a.csv`), table);
    writeFileSync(wine.file(`${papers}\\room [1] b.CSV`), table.replaceAll("06-01", "06-02"));
    const other = ["--db", `${papers}\\room.sqlite`];
    await windows(...other, "import", `${papers}\\room [1]*.csv`, "--id", "R1");
    expect(await windows(...other, "devices")).toMatchObject([{ device_id: "R1", records: 4 }]);
  });

  test("a backup is restored, in a folder with spaces and other letters", async () => {
    await windows("backup", `${papers}\\копия.sqlite`);
    const other = ["--db", `${papers}\\база.sqlite`];
    await windows(...other, "restore", `${papers}\\копия.sqlite`, "--yes");
    expect(await windows(...other, "devices")).toMatchObject([{ device_id: "24A10007", records: 2016 }]);
  });

  test("a bike on a COM port reads as it does on Linux", async () => {
    const [bike] = await windows("info", "serial:COM5@9600");
    const settings = await windows("get", "serial:COM5@9600");
    const [{ device_id, model }] = linux.cli("info", `serial:${ports.COM5}@9600`);
    expect(bike).toMatchObject({ protocol: "fitshow-bike", device_id, model });
    expect(settings).toEqual(linux.cli("get", `serial:${ports.COM5}@9600`));
  });

  test("advice fits Windows, and shows no debug dump", async () => {
    const doctor = await wine.run(bringup, "doctor");
    expect(doctor.stdout).toContain("bringup.sqlite is sound");
    expect(doctor.stdout).not.toMatch(/HRESULT|Error \{|dialout|BlueZ|udev/);
    expect((await wine.run(bringup, "info", "serial:COM77")).stderr).toContain("Device Manager");
  });

  test("a reader that leaves early causes no error", () => {
    const pipeline = `wine "$0" export 24A10007 --format jsonl 2> errors | head -n 1`;
    const first = execFileSync("sh", ["-c", pipeline, bringup], { env: wine.env, cwd: wine.folder, encoding: "utf8" });
    expect(first).toContain("temperature_c");
    expect(readFileSync(`${wine.folder}/errors`, "utf8")).toBe("");
  });
});

describe("a belt on a port above COM9 is stopped", () => {
  test.each(BELTS)("$when", async ({ event, port }) => {
    const run = wine.start(
      "C:\\probe.exe",
      "interrupt",
      event,
      `"${bringup}" --json run serial:${port}@9600 start --yes`,
    );
    await expect.poll(run.stdout).toMatch(/"speed_kmh":(0\.\d*[1-9]|[1-9])/);
    run.child.stdin?.write("\n");
    expect(await run.status).toBe(0);
    expect(linux.cli("info", `serial:${ports[port]}@9600`)[0].status.running).toBe(false);
  });
});

describe("upgrading and uninstalling", () => {
  const uninstall = async () => {
    await wine.must(`${home}\\uninstall.exe`, "/S");
    // The uninstaller goes on in a copy of itself, and removes its registry key last.
    const key = "HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Uninstall\\Bringup";
    await expect.poll(() => wine.registryValue(key, "DisplayName")).toBeUndefined();
  };

  test("an upgrade is refused while Bringup runs", async () => {
    const listener = wine.start(bringup, "--json", "listen", "--bind", "127.0.0.1:0");
    await expect.poll(listener.stdout).toContain("listening");
    const { status } = await wine.run(installer, "/S");
    listener.child.kill("SIGINT");
    await listener.status;
    expect(status).toBe(2);
  });

  test("an upgrade keeps the data, and adds nothing to the PATH again", async () => {
    await wine.must(installer, "/S", "/PATH");
    expect(await windows("devices")).toContainEqual(expect.objectContaining({ device_id: "24A10007", records: 2016 }));
    expect(await userPath()).toBe(`${USER_PATH};${home}`);
  });

  test("uninstalling removes what was installed, and nothing of the user's", async () => {
    const before = readFileSync(wine.file(database));
    writeFileSync(wine.file(`${home}\\fridge.toml`), "mine");
    await uninstall();
    expect([bringup, shortcut].map((file) => existsSync(wine.file(file)))).toEqual([false, false]);
    expect(await userPath()).toBe(USER_PATH);
    expect(readFileSync(wine.file(`${home}\\fridge.toml`), "utf8")).toBe("mine");
    expect(readFileSync(wine.file(database)).equals(before)).toBe(true);
  });

  test("a folder that cannot be used is refused, and no other is taken in its place", async () => {
    // Wine puts quotes around an argument that has a space.
    for (const options of [["/D=Q:\\Bringup"], ["/D=C:\\My programs"], ["/D=C:\\Bringup", "/PATH"]]) {
      expect((await wine.run(installer, "/S", ...options)).status, options.join(" ")).toBe(2);
    }
    expect(existsSync(wine.file(shortcut))).toBe(false);
  });

  test("uninstalling an earlier copy leaves the Start menu entry of a later one", async () => {
    const earlier = "C:\\Старые программы";
    await wine.must(installer, "/S", ...`/D=${earlier}`.split(" "));
    await wine.must(installer, "/S", `/D=${home}`);
    // With _?= the uninstaller works in place, so it has finished when it exits.
    await wine.must(`${earlier}\\uninstall.exe`, "/S", ...`_?=${earlier}`.split(" "));
    expect(existsSync(wine.file(`${earlier}\\bringup.exe`))).toBe(false);
    expect(existsSync(wine.file(shortcut))).toBe(true);
    await uninstall();
    expect(existsSync(wine.file(shortcut))).toBe(false);
  });

  test("a PATH that is too long for the installer is left whole", async () => {
    const long = Array.from({ length: 700 }, (_, n) => `C:\\Tools\\${n}`).join(";");
    await setUserPath(long);
    await wine.must(installer, "/S", "/PATH");
    await uninstall();
    expect(await userPath()).toBe(long);
  });
});
