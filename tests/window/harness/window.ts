// The real window, driven through WebKitWebDriver as a user would: by the words on it.

import { type ChildProcess, execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import path from "node:path";

import { expect } from "vitest";
import { remote } from "webdriverio";

import { tabTo } from "./keyboard";
import { tryClick } from "./pointer";
import { type Bench, program, root } from "./programs";

/** How this run drives the window: any of `keyboard`, `dark`, and `small` or `full`. */
const MODES = process.env.BRINGUP_WINDOW_MODES?.split(",") ?? [];
const SIZE = MODES.includes("small") ? [1024, 700] : MODES.includes("full") ? [1920, 1080] : undefined;
const CLICKABLE = "button, summary, input[type=checkbox], input[type=radio]";
const OUTPUT = path.join(root, "test-output", MODES.join("-"));

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** The app and its web processes go with the driver, whatever state they are in. */
function killGroup(driver: ChildProcess): void {
  if (driver.pid && driver.exitCode === null) process.kill(-driver.pid, "SIGKILL");
}

function xdotool(...args: string[]): string {
  return execFileSync("xdotool", args, { encoding: "utf8", timeout: 30_000 }).trim();
}

/** Runs in the page: the usable control with this name, in the open dialog if there is one. */
function locate(selector: string, name: string, within: string): Element | null {
  const tidy = (text?: string | null) => text?.replace(/\s+/g, " ").trim() ?? "";
  const scope = document.querySelector("dialog[open]") ?? document;
  const usable = [...scope.querySelectorAll<HTMLInputElement>(`${within} :is(${selector})`)].filter(
    (control) => control.getClientRects().length > 0 && !control.matches(":disabled"),
  );
  const names = (control: HTMLInputElement) =>
    [
      control.getAttribute("aria-label"),
      control.textContent,
      ...[...(control.labels ?? [])].map((label) => label.textContent),
    ].map(tidy);
  const found =
    usable.find((control) => name && names(control).includes(name)) ??
    usable.find((control) => names(control).some((text) => text.startsWith(name)));
  found?.scrollIntoView({ block: "center" });
  return found ?? null;
}

export class Window {
  private constructor(
    readonly browser: WebdriverIO.Browser,
    private readonly driver: ChildProcess,
  ) {}

  /** `readyText` is text that shows that the window is ready. */
  static async open(bench: Bench, readyText: string): Promise<Window> {
    const port = await freePort();
    const env = { ...bench.env, TAURI_AUTOMATION: "true", TAURI_WEBVIEW_AUTOMATION: "true", NO_AT_BRIDGE: "1" };
    if (MODES.includes("dark")) Object.assign(env, { GTK_THEME: "Adwaita:dark" });
    const driver = spawn("WebKitWebDriver", [`--port=${port}`], { env, stdio: "ignore", detached: true });
    await expect.poll(async () => (await fetch(`http://127.0.0.1:${port}/status`)).ok).toBe(true);
    const capabilities = {
      "wdio:enforceWebDriverClassic": true,
      "webkitgtk:browserOptions": { binary: program("bringup-desktop") },
    };
    const options = { hostname: "127.0.0.1", port, connectionRetryTimeout: 40_000, connectionRetryCount: 0 };
    try {
      const window = new Window(await remote({ ...options, logLevel: "silent", capabilities }), driver);
      await window.sees(readyText);
      if (SIZE) await window.resize(0, 0);
      return window;
    } catch (error) {
      killGroup(driver);
      throw error;
    }
  }

  async close(): Promise<void> {
    await this.browser.deleteSession().finally(() => killGroup(this.driver));
  }

  text(selector = "body"): Promise<string> {
    const read = (selector: string) =>
      [...document.querySelectorAll<HTMLElement>(selector)]
        .map((element) => element.innerText)
        .join(" ")
        .replace(/\s+/g, " ");
    return this.browser.execute(read, selector);
  }

  /** Waits until the text is on screen. */
  async sees(text: string | RegExp, selector?: string): Promise<void> {
    await expect.poll(() => this.text(selector)).toMatch(text);
  }

  /** Waits for a control to be there and enabled. A name may be given by its start. */
  async control(selector: string, name: string, within = "") {
    const find = () => this.browser.execute(locate, selector, name, within);
    let found: Awaited<ReturnType<typeof find>> = null;
    await expect
      .poll(async () => (found = await find()), { message: `no usable control is called "${name}"` })
      .not.toBeNull();
    return this.browser.$(found).getElement();
  }

  async click(name: string, within = "", selector = CLICKABLE): Promise<void> {
    const find = () => this.control(selector, name, within);
    if (MODES.includes("keyboard")) {
      await tabTo(this.browser, await find(), name);
      return this.browser.keys(" ");
    }
    const click = async () => tryClick(this.browser, await find());
    await expect.poll(click, { message: `no click reached "${name}"` }).toBe(true);
  }

  /** Clicks a button that reloads the page, and waits for the new page, which alone can show that the click landed. */
  async clickAndReload(name: string): Promise<void> {
    const loadedAt = () => this.browser.execute(() => performance.timeOrigin);
    const before = await loadedAt();
    const button = await this.control("button", name);
    if (MODES.includes("keyboard")) await tabTo(this.browser, button, name);
    const press = MODES.includes("keyboard") ? this.browser.keys(" ") : this.browser.elementClick(button.elementId);
    // The driver reports an error if the page goes before it has answered.
    await press.catch(() => undefined);
    await expect.poll(loadedAt, { message: `"${name}" did not reload the page` }).toBeGreaterThan(before);
  }

  clickFirst(selector: string): Promise<void> {
    return this.click("", "", selector);
  }

  /** Replaces what a field holds. */
  async type(name: string, text: string, within?: string): Promise<void> {
    const field = await this.control("input, textarea", name, within);
    if (MODES.includes("keyboard")) await tabTo(this.browser, field, name);
    await this.browser.execute((input) => (input.focus(), input.select()), field as unknown as HTMLInputElement);
    await field.addValue(text);
  }

  async choose(name: string, option: string, within?: string): Promise<void> {
    const select = (await this.control("select", name, within)) as unknown as HTMLSelectElement;
    if (MODES.includes("keyboard")) await tabTo(this.browser, select, name);
    // The list of a native select is outside the page, where the driver cannot click.
    const pick = (select: HTMLSelectElement, text: string) => {
      const index = [...select.options].findIndex((each) => each.text.startsWith(text));
      if (index < 0) return false;
      select.selectedIndex = index;
      select.dispatchEvent(new Event("change", { bubbles: true }));
      return true;
    };
    const message = `"${name}" has no "${option}"`;
    await expect.poll(() => this.browser.execute(pick, select, option), { message }).toBe(true);
  }

  /** Answers the system's file dialog. */
  async answerFileDialog(title: string, file: string): Promise<void> {
    const find = () => xdotool("search", "--onlyvisible", "--name", `^${title}`);
    await expect.poll(find).not.toBe("");
    const dialog = find();
    // GTK says nothing about when it is ready for keys, so the answer is typed until it is taken.
    const isOpen = () => spawnSync("xdotool", ["search", "--onlyvisible", "--name", `^${title}`]).status === 0;
    for (let wait = 500; isOpen(); wait *= 2) {
      expect(wait, "the file dialog stays open").toBeLessThan(10_000);
      await this.browser.pause(wait);
      // On a busy machine the last answer may have been taken only now.
      if (!isOpen()) break;
      xdotool("mousemove", "--window", dialog, "200", "20", "windowfocus", "--sync", dialog);
      xdotool("key", "ctrl+l", "ctrl+a", "type", file);
      await this.browser.pause(wait * 2);
      xdotool("key", "Return");
      for (let tries = 0; tries < 20 && isOpen(); tries++) await this.browser.pause(wait / 5);
    }
    // There is no window manager to give the keyboard back. The search fails if the dialog vanishes under it.
    await expect.poll(() => xdotool("search", "--onlyvisible", "--name", "^Bringup$", "windowfocus")).toBeDefined();
  }

  /** A size among the modes overrules the one given. */
  async resize(...wanted: [width: number, height: number]): Promise<void> {
    const [width, height] = SIZE ?? wanted;
    xdotool("search", "--onlyvisible", "--name", "^Bringup$", "windowsize", String(width), String(height));
    await expect.poll(() => this.browser.execute(() => [innerWidth, innerHeight])).toEqual([width, height]);
  }

  /** Saves test-output/NAME.png, to be looked at, if ImageMagick is installed. */
  async screenshot(name: string): Promise<void> {
    mkdirSync(OUTPUT, { recursive: true });
    await this.browser.pause(300);
    // The driver's own screenshot can wait for ever for a repaint, so this asks the X server.
    const id = xdotool("search", "--onlyvisible", "--name", "^Bringup$");
    spawnSync("import", ["-window", id, path.join(OUTPUT, `${name}.png`)], { timeout: 20_000 });
  }
}
