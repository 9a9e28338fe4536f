// One logger from unlocking to its report, and the demo devices.

import { readFileSync } from "node:fs";

import { expect } from "vitest";

import { test } from "./harness";

test("a locked logger is commissioned over Bluetooth, and it is all there after a restart", async ({ bench, open }) => {
  const power = await bench.bluetooth(
    "bt03?id=24A10007&name=Ward 3 fridge&password=123456&samples=3000&drop_after=32&start=2026-10-18T00:00:00Z",
    "bt03?id=24A10011&name=Freezer 2&scene=freezer&live",
    "bt03?id=24A10042&name=Van 12&scene=room&battery=2.61&stopped",
    "bt03?id=06120034&name=Archive&model=tempu06&scene=room",
  );
  let window = await open();
  await window.sees(/Ward 3 fridge \d+\.\d °C .*3\.04 V.* Recording Locked \(high\) High alarm/);
  await window.sees(/Freezer 2 −\d\d\.\d °C/);
  await window.sees(/Archive .* Adverts only/);

  await window.click("Ward 3 fridge");
  await window.type("Password", "654321");
  await window.click("Unlock");
  await window.sees("did not accept the password");
  await window.screenshot("logger-locked");
  await window.type("Password", "123456");
  await window.click("Unlock");
  await window.sees("Samples on device 3,000");
  await window.sees(/dBm Connected\s*$/, "button.device[aria-current=true]");

  await window.click("History");
  await window.click("Download");
  await window.sees("Downloading", "footer");
  await window.sees("Last download complete. 3,000 records, 3,000 new");
  await window.sees("Samples 3,000");
  await window.screenshot("logger-history");
  const chart = window.browser.$(".u-over");
  await window.browser
    .action("pointer")
    .move({ origin: chart, x: -60 })
    .down()
    .move({ origin: chart, x: 60 })
    .up()
    .move({ x: 5, y: 5 })
    .perform();
  await window.sees(/Samples \d{3}\b/);
  await window.click("All");

  await window.click("Settings");
  await window.type("High alarm", "71");
  await window.sees("High alarm must be a number from -35 to 70 °C");
  await window.type("High alarm", "7,5");
  await window.type("Low alarm", "-1.5");
  await window.type("New password", "246810");
  await window.type("Repeat new password", "246811");
  await window.sees("Type the same again");
  await window.type("Repeat new password", "246810");
  await window.click("Review and apply");
  await window.sees(/High alarm 8 °C 7\.5 °C.*cannot be recovered.*erases the history/, "dialog");
  await window.screenshot("logger-review");
  await window.click("Apply");
  await window.sees("3 settings verified 3,000 records saved first");
  for (const key of ["alarm.low_c", "alarm.high_c", "password"]) await window.sees("Verified", `[data-key="${key}"]`);
  await window.screenshot("logger-settings");

  await window.click("Traffic");
  await window.type("Search frames", "lock and password");
  await window.sees("2A 0A 43 32 1A 2A 2A 2A 2A 2A 2A 23");
  await window.type("Search frames", "alarms");
  await window.clickFirst("button.frame");
  await window.click("Low limit");
  await window.sees("F1 FF", "mark");
  await window.screenshot("logger-traffic");

  await window.click("History");
  await window.click("Report");
  await window.type("Shop", "Nordkälte Service");
  await window.sees(/ALARM .* Page 1 of \d/, "dialog");
  await window.screenshot("logger-report");
  await window.click("Save PDF");
  await window.answerFileDialog("Save the report", bench.file("report.pdf"));
  await window.sees("Saved report.pdf");
  expect(bench.pdfText("report.pdf")).toMatch(/Nordkälte Service[^]*24A10007[^]*3000 announced, 3000 received/);

  await window.click("Export");
  await window.choose("Format", "CSV with semicolons");
  await window.click("Save");
  await window.answerFileDialog("Export", bench.file("readings.csv"));
  await window.sees("Saved readings.csv");
  const csv = readFileSync(bench.file("readings.csv"), "utf8").trim().split("\n");
  expect([csv.length, csv[1]]).toEqual([3001, expect.stringMatching(/^2026-10-18T02:00:00\+02:00;\d,\d/)]);

  await window.click("Overview");
  await window.sees("At its last advert High alarm", "h2");
  await window.screenshot("logger-overview");
  await window.click("Disconnect");
  await window.control("button", "Connect");
  expect(bench.cli("get", "ble:24A10007", "alarm.low_c", "--password", "246810")).toEqual([
    { key: "alarm.low_c", value: -1.5 },
  ]);

  power(false);
  window = await open();
  await window.sees("Bluetooth is switched off");
  await window.click("Ward 3 fridge");
  await window.sees("High alarm: 8 °C → 7.5 °C Verified");
  await window.click("History");
  await window.sees("Samples 3,000");
  power(true);
  await window.sees("Freezer 2");
});

test("with no Bluetooth the demo devices work, and can be compared", async ({ open }) => {
  const window = await open();
  await window.resize(1024, 700);
  await window.sees("Bluetooth service is not running");
  await window.screenshot("no-bluetooth");
  await window.click("Show demo devices");
  await window.click("Van 12");
  await window.sees("Simulated", "section[aria-label=Device]");
  await window.click("History");
  await window.click("Download");
  await window.sees(/Last download complete.*Faulty \d+/);

  await window.click("Freezer 2");
  await window.click("Settings");
  await window.type("Name", "<b>Cold</b> &lt");
  await window.click("Review and apply");
  await window.click("Apply");
  await window.sees("<b>Cold</b> &lt", "section[aria-label=Device] h1");

  await window.click("Vaccine fridge");
  await window.click("Erase history");
  await window.sees("This erases every reading", "dialog");
  await window.click("Erase history");
  await window.sees(/History saved first: [\d,]+ records, complete\. The logger is empty/);
  await window.click("History");
  await window.choose("Compare with", "Van 12");
  await window.sees(/Vaccine fridge \(simulated\) Min .* Van 12 \(simulated\) Min/);
  await window.click("Theme");
  await window.click("Theme");
  await window.screenshot("overlay-dark");
  await window.click("Table");
  await window.sees(/Time Temperature \d{4}-\d\d-\d\d \d\d:\d\d:00 CES?T \d+\.\d °C/);

  await window.click("Check-up");
  await window.sees(/Bluetooth: There is no .* install BlueZ.* Database: .* is sound/);
  await window.screenshot("checkup-dark");
});
