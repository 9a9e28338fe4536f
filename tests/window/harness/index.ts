// The `test` function of the window tests.

import { test as base } from "vitest";

import { Bench } from "./programs";
import { Window } from "./window";

/** A test with a bench of its own. Windows opened with `open` are closed when it ends. */
export const test = base.extend<{ bench: Bench; open: (readyText?: string) => Promise<Window> }>({
  bench: async ({ task }, use) => {
    const bench = new Bench(task.id);
    await use(bench);
    bench.clear();
  },
  /** Opening again closes the last window first, as a restart does. */
  open: async ({ bench, task }, use) => {
    let window: Window | undefined;
    await use(async (readyText = "Devices") => {
      await window?.close();
      return (window = await Window.open(bench, readyText));
    });
    if (task.result?.state === "fail") await window?.screenshot(`failed-${task.name.replace(/\W+/g, "-")}`);
    await window?.close();
  },
});
