// With °F preferred, no screen shows °C.

import { expect } from "vitest";

import { test } from "./harness";
import type { Window } from "./harness/window";

async function showsOnlyFahrenheit(window: Window, screenshot: string, selector = "main"): Promise<void> {
  await window.sees(/\d °F/, selector);
  await window.screenshot(`fahrenheit-${screenshot}`);
  expect(await window.text(selector)).not.toContain("°C");
}

test("a network logger's readings are in °F wherever they are shown", async ({ bench, open }) => {
  bench.cli("preferences", "unit=f");
  const window = await open();
  await window.resize(1024, 700);
  await window.click("Listener");
  await window.type("Port", "0");
  await window.click("Accept every device");
  await window.click("Listen", "form");
  await window.sees(/Listening 127\.0\.0\.1:\d+/);
  const address = /127\.0\.0\.1:\d+/.exec(await window.text("form"))?.[0] ?? "";
  await bench.serve("bringup", "simulate", "tt19", "--connect", address);

  await window.click("Open 190000000000100");
  await window.click("Received");
  await window.sees("All parameters");
  await window.sees("Simulated", "section[aria-label=Device]");
  await expect.poll(async () => (await window.text("button.device")).match(/190000000000100/g)).toHaveLength(1);
  await showsOnlyFahrenheit(window, "tracker");
  await window.click("Live");
  await window.sees(/\d °F/, "[aria-label=Readings]");
  await showsOnlyFahrenheit(window, "live");
});

test("a report and both studies are in °F, and typed limits keep their unit", async ({ bench, open }) => {
  bench.cli("preferences", "unit=f");
  bench.cli("download", "sim:bt03?name=Ward 3&samples=2016");
  const window = await open();
  await window.resize(1024, 700);
  await window.click("Ward 3");
  await window.click("History");
  await window.click("Report");
  await window.sees(/ALARM .*> 46\.4 °F.* Page 1 of/, "dialog");
  await window.control("img", "");
  await window.screenshot("fahrenheit-report");
  await window.click("Excursions");
  await window.sees(/up to [\d.]+ °F/, "dialog");
  await window.screenshot("fahrenheit-excursions");
  await window.click("Close");

  await window.click("Show demo devices");
  await window.click("Qualify");
  await window.click("Load the demo cold room");
  await window.click("Suggest points");
  await window.sees("8 of 9 loggers within ±0.9 °F");
  await showsOnlyFahrenheit(window, "accuracy");
  await window.type("Tolerance", "0.9");
  await window.click("Mapping study");
  await window.sees("1 of 9 loggers left 35.6 to 46.4 °F");
  await showsOnlyFahrenheit(window, "mapping");

  // Read as ±0.9 °C, the typed tolerance would pass the logger that is 0.65 °C off.
  await window.click("Preferences");
  await window.choose("Temperature unit", "°C");
  await window.click("Qualify");
  await window.sees("1 of 9 loggers left 2 to 8 °C");
  await window.click("Accuracy check");
  await window.sees("8 of 9 loggers within ±0.5 °C");
});

test("findings, records and errors about limits are in °F, and are stored in °C", async ({ bench, open }) => {
  bench.cli("preferences", "unit=f");
  bench.cli("diagnose", "sim:bt03?id=00000007&name=Ward 7&samples=100");
  bench.cli("report", "00000007", "--out", bench.file("ward.pdf"), "--unit", "c");
  const window = await open();
  await window.resize(1024, 700);
  await window.click("Ward 7");
  await window.click("Diagnose");
  await window.sees(/Low alarm: 35\.6 °F/);
  await showsOnlyFahrenheit(window, "findings");
  await window.click("Story");
  await window.sees(/100 readings from [\d.]+ to [\d.]+ °F/);
  await showsOnlyFahrenheit(window, "report-record");

  await window.click("History");
  await window.click("Report");
  await window.choose("Limits", "Other limits…");
  await window.type("Below", "warm");
  await window.sees("is not a temperature", "dialog");
  await window.screenshot("fahrenheit-unread-limit");
  await window.type("Below", "50");
  await window.choose("Alarm", "In a row for", "dialog");
  await window.type("Minutes", "0");
  await window.sees("The limit 50 °F is timed, so it needs an allowed time.", "dialog");
  await window.screenshot("fahrenheit-limits");
  await window.type("Below", "2 °C");
  await window.type("Minutes", "2 h");
  await window.sees(/OK .* Page 1 of/, "dialog");
  expect(JSON.stringify(bench.cli("records"))).not.toContain("°F");
});
