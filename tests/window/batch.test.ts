// A batch from its profile to its certificates.

import { readFileSync, writeFileSync } from "node:fs";

import { expect } from "vitest";

import { test } from "./harness";

const FAULTS: Record<number, string> = { 4: "&drop_after=20", 9: "&password=999999", 15: "&ignore_writes" };
const NUMBERS = Array.from({ length: 20 }, (_, n) => n + 1);

test("of twenty loggers, the result names the two that cannot succeed", async ({ bench, open }) => {
  await bench.bluetooth(
    ...NUMBERS.map((n) => `bt03?id=00${240100 + n}&name=Factory&samples=200${FAULTS[n] ?? "&password=123456"}`),
    "bt03?id=00990001&name=Next door",
  );
  const rows = NUMBERS.map((n) => `${240100 + n};Kühlraum ${n};${n % 2 ? "7,5" : "6"}`);
  writeFileSync(bench.file("units.csv"), ["Delivery 17;;", "", "ID;Site;High", ...rows].join("\r\n"), "latin1");
  let window = await open();
  await window.resize(1024, 700);
  await window.click("Batch");

  await window.click("New profile");
  await window.type("Profile name", "Vaccine fridge");
  await window.choose("Kind of device", "TZONE BT03");
  await window.choose("Source of logging interval", "Set to");
  await window.type("Logging interval", "5");
  await window.sees("must be a whole number from 10 to 64800 s", "dialog");
  await window.type("Logging interval", "600");
  await window.choose("Source of high alarm", "From the unit list");
  await window.type("High alarm", "high");
  await window.choose("Source of name", "From the unit list");
  await window.type("Name", "{site}");
  await window.choose("Source of new password", "Ask at the start");
  await window.choose("Add an action", "Start recording");
  await window.screenshot("batch-profile");
  await window.click("Use this profile");
  await window.click("Save as");
  await window.answerFileDialog("Save the profile", bench.file("fridge.toml"));
  await window.sees("Saved fridge.toml");
  expect(readFileSync(bench.file("fridge.toml"), "utf8")).toMatch(/secrets = \["password"\][^]*interval_s = 600\n/);

  await window.click("Open a unit list");
  await window.answerFileDialog("Open a unit list", bench.file("units.csv"));
  await window.sees(/units\.csv: 20 devices.*line 4 has "Kühlraum"/);
  await window.sees("21 devices in range");
  await window.sees("Next door Not on the list");
  await window.type("Scan or type an id", "240103\uE007");
  await window.sees("1 ticked");
  await window.click("Review 1 device");
  await window.type("Current password", "123456");
  await window.click("Compare first");
  await window.sees(/00240103 High alarm 8 °C 7\.5 °C .* Name Factory Kühlraum 3/, "dialog");
  await window.screenshot("batch-compare");
  await window.click("Cancel");

  await window.click("Tick the whole list");
  await window.type("Customer", "North Clinic");
  await window.type("Job number", "J-17");
  await window.screenshot("batch-setup");
  await window.click("Review 20 devices");
  await window.type("Current password", "123456");
  await window.type("New password", "271828");
  await window.type("Repeat new password", "271828");
  await window.screenshot("batch-start");
  await window.click("Start");
  await window.sees(/[1-9]\d* of 20 (done|passed)/, ".result");
  await window.screenshot("batch-running");
  const verdict = /^\s*18 of 20 passed Failed: 00240109, 00240115\.\s*$/;
  await expect.poll(() => window.text(".result"), { timeout: 120_000 }).toMatch(verdict);
  await window.sees(/00240109 Failed .*password.* 00240115 Failed The device did not take/);
  await window.screenshot("batch-result");
  expect(bench.cli("get", "ble:00240104", "name", "--password", "271828")[0].value).toBe("Kühlraum 4");
  expect(bench.cli("devices").map((device) => device.device_id)).not.toContain("00990001");

  window = await open();
  await window.click("Batch");
  await window.click("Runs");
  await window.sees(verdict, ".result");
  await window.click("Redo 2 devices");
  await window.type("Current password", "999999");
  await window.type("New password", "271828");
  await window.type("Repeat new password", "271828");
  await window.click("Start");
  await window.sees("19 of 20 passed Failed: 00240115.", ".result");
  await window.click("Summary PDF");
  await window.answerFileDialog("Save the summary", bench.file("summary.pdf"));
  await window.sees("Saved summary.pdf");
  expect(bench.pdfText("summary.pdf")).toMatch(/19 OF 20 PASSED[^]*00240115[^]*Kühlraum 9/);

  await window.click("Records");
  await window.sees("22 records");
  await window.screenshot("records");
  await window.choose("Result", "Failed");
  await window.sees("3 records");
  await window.choose("Result", "Any");
  await window.type("Customer", "south");
  await window.sees("No record matches");
  await window.type("Customer", "north");
  await window.type("Device id or name", "kühlraum 7");
  await window.sees(/\b1 record\b/);
  await window.click("00240107");
  await window.sees("Name Factory Kühlraum 7 Kühlraum 7 Verified", "dialog");
  await window.screenshot("record");
  await window.click("Save certificate");
  await window.answerFileDialog("Save the record", bench.file("certificate.pdf"));
  await window.sees("Saved certificate.pdf");
  expect(bench.pdfText("certificate.pdf")).toMatch(/Commissioning certificate[^]*PASSED[^]*North Clinic/);
  await window.click("Restore earlier settings");
  await window.type("Current password", "271828");
  await window.click("Start");
  await window.sees("1 of 1 passed", ".result");
  expect(bench.cli("get", "ble:00240107", "name", "--password", "271828")[0].value).toBe("Factory");
});
