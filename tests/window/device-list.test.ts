// The device list with more stored devices than it loads at first.

import { expect } from "vitest";

import { test } from "./harness";

/** More than the list loads at first. */
const STORED = 70;

test("older devices are loaded when they are in range, searched for or scrolled to", async ({ bench, open }) => {
  await bench.bluetooth("bt03?id=00240001&name=Oldest");
  bench.cli("info", "ble:00240001");
  bench.cli("calibration", "00240001", "--date", "2020-01-10", "--due", "2021-01-10", "--certificate", "K-1");
  for (let n = 1; n <= STORED; n++) bench.cli("info", `sim:bt03?id=${24_000_000 + n}&name=Shelf ${n} of all&samples=1`);

  let window = await open();
  await window.sees(/Oldest .*Calibration overdue.* Shelf 70 of all/);
  await window.type("Search devices", "24000001");
  await window.sees("Shelf 1 of all");

  window = await open();
  await window.sees("Shelf 70 of all");
  const scrollToEnd = () => document.querySelector("section[aria-label=Devices] .view")?.scrollTo(0, 1e6);
  await expect.poll(() => window.browser.execute(scrollToEnd).then(() => window.text())).toContain("Shelf 1 of all");
  await window.screenshot("device-list-end");
});
