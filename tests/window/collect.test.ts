// Collecting loggers, and the device table.

import { mkdirSync, readdirSync } from "node:fs";

import { expect } from "vitest";

import { test } from "./harness";

/** The simulated fridge's door is left open within a week, but not within 200 samples. */
const TROUBLES: Record<number, string> = {
  4: "samples=200&drop_after=20",
  7: "samples=2016",
  9: "samples=200&password=999999",
  12: "samples=200&battery=2.4",
  16: "samples=2016",
};
const LOGGERS = Array.from(
  { length: 20 },
  (_, n) => `bt03?id=00${240101 + n}&name=Ward ${n + 1}&stopped&${TROUBLES[n + 1] ?? "samples=200"}`,
);

test("twenty loggers are collected in two clicks, and the summary names the three that need attention", async ({
  bench,
  open,
}) => {
  await bench.bluetooth(...LOGGERS);
  mkdirSync(bench.file("reports"));
  bench.cli("preferences", `output_folder=${bench.file("reports")}`, "operator=Bench 2");
  const window = await open();
  await window.resize(1024, 700);
  await window.sees("Collect 20 loggers in range");
  await window.screenshot("collect-list");

  await window.click("Collect 20 loggers in range");
  await window.sees("Collect 20 loggers?", "dialog");
  await window.screenshot("collect-start");
  await window.click("Collect");
  const verdict = /^\s*19 of 20 collected Alarm: 00240107, 00240116\. Not collected: 00240109\.\s*$/;
  await expect.poll(() => window.text(".result"), { timeout: 240_000 }).toMatch(verdict);
  await window.sees(/00240107 Ward 7 Alarm .* 00240116 Ward 16 Alarm .* 00240109 .*locked.* 00240104 Ward 4 OK/);
  await window.screenshot("collect-result");

  const files = readdirSync(bench.file("reports")).sort();
  expect(files.filter((name) => name.endsWith(" OK.pdf"))).toHaveLength(17);
  expect(files.filter((name) => name.endsWith(" ALARM.pdf"))).toHaveLength(2);
  expect(bench.pdfText(`reports/${files.at(-1)}`)).toMatch(
    /2 IN ALARM, 19 OF 20 COLLECTED\s+Alarm: 00240107, 00240116\. Not collected: 00240109\.\n/,
  );

  await window.click("Ward 7");
  await window.click("Story");
  await window.sees(/Collection ALARM: 2016 readings .* Bench 2 Alarm/);
  await window.screenshot("story");
  // The logger that is open must be let go for the collection, and set up once its report is written.
  await window.click("Tick 00240107");
  await window.click("Collect 1 logger");
  await window.choose("Then, for the next trip", "Freezer");
  await window.sees("Bringup saves each device's history first.", "dialog");
  await window.screenshot("collect-profile");
  await window.click("Collect and set up");
  await expect.poll(() => window.text(), { timeout: 120_000 }).toMatch(/1 of 1 collected.*Set up for the next trip/);
  expect(bench.cli("get", "ble:00240107", "alarm.high_c")[0].value).toBe(-15);

  await window.click("Records");
  await window.type("Operator", "bench 2");
  await window.sees("21 records");
  await window.screenshot("records-collection");
  await window.type("Operator", "bench 3");
  await window.sees("No record matches");
});

test("the table shows adverts in the preferred unit, filters them, and hands ticks to a batch", async ({
  bench,
  open,
}) => {
  await bench.bluetooth(...LOGGERS.slice(5, 12));
  let window = await open();
  await window.resize(1024, 700);
  await window.click("Preferences");
  await window.type("Operator", "Bench 5");
  await window.choose("Temperature unit", "°F");
  await window.choose("Time zone", "Asia/Tokyo");
  await window.screenshot("preferences");
  await expect.poll(() => bench.cli("preferences").map(({ value }) => value)).toContain("Asia/Tokyo");

  window = await open();
  await window.resize(1024, 700);
  await window.click("Table view");
  await window.sees(/Ward 12 00240112 .* °F 2\.40 V .*Low battery/);
  await window.screenshot("device-table");
  expect(bench.cli("devices")).toEqual([]);
  await window.choose("Only those with", "An alarm");
  await expect.poll(async () => (await window.text("[role=table]")).match(/Ward \d+/g)).toEqual(["Ward 7"]);
  await window.click("Tick all shown");
  await window.click("Apply a profile");
  await window.choose("Begin with a starter profile", "Vaccine fridge");
  await window.sees(/Low alarm 35\.6 °F High alarm 46\.4 °F.*1 ticked/);
  await window.screenshot("batch-starter");

  await window.click("Devices");
  await window.click("Ward 7");
  await window.click("Settings");
  await window.type("High alarm", "200");
  await window.sees("158 °F", "[role=alert]");
  await window.screenshot("settings-fahrenheit");
  await window.type("High alarm", "50");
  await window.click("Review and apply");
  await window.sees(/46\.4 °F.*50 °F/, "dialog");
  await window.click("Apply");
  await window.sees("1 setting verified");
  expect(bench.cli("records")).toMatchObject([
    { kind: "change", operator: "Bench 5", body: { settings: [{ after: 10 }] } },
  ]);
  for (const tab of ["Overview", "History", "Story"]) {
    await window.click(tab);
    await window.sees(/°F/);
    await window.sees(/Asia\/Tokyo|GMT\+9/);
    await window.screenshot(`fahrenheit-${tab.toLowerCase()}`);
    expect(await window.text()).not.toMatch(/°C|CES?T|Berlin/);
  }
});
