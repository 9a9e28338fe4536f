// Importing readings, the accuracy check and the mapping study.

import { writeFileSync } from "node:fs";

import { expect } from "vitest";

import { test } from "./harness";
import type { Bench } from "./harness/programs";

const MINUTE_MS = 60_000;
/** The demo's baths are at 0, 5 and 10 °C, for two hours each from 09:00 in Berlin. */
const BATHS_START = Date.parse("2026-03-02T08:00:00Z");
const ROOM = [Date.parse("2026-03-03T00:00:00Z"), Date.parse("2026-03-05T00:00:00Z")] as const;

/** Another maker's file: semicolons, decimal commas, °F, no zone, and dates that read both ways. */
function referenceFile(): string {
  const rows = Array.from({ length: 360 }, (_, minute) => {
    const clock = new Date(BATHS_START + (minute + 60) * MINUTE_MS).toISOString().slice(11, 16);
    return `02/03/2026 ${clock};${["32,09", "41,09", "50,09"][Math.floor(minute / 120)]}`;
  });
  return ["Seriennummer;PT-5150", "", "Zeit;Temperatur (°F)", ...rows].join("\r\n");
}

function readings(bench: Bench, id: string, from: number, to: number): number[] {
  const records: { time: string; temperature_c: number }[] = bench.cli("export", id, "--format", "jsonl");
  return records.filter(({ time }) => Date.parse(time) >= from && Date.parse(time) <= to).map((r) => r.temperature_c);
}

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value) / values.length;

test("a reference is imported, the demo loggers are checked against it, and their room is mapped", async ({
  bench,
  open,
}) => {
  writeFileSync(bench.file("reference.csv"), referenceFile(), "latin1");
  const window = await open();
  await window.click("Qualify");
  await window.sees("No readings yet");
  await window.screenshot("qualify-empty");
  await window.click("Load the demo cold room");
  await window.sees("9 of 10 ticked");

  await window.click("Import readings");
  await window.answerFileDialog("Import readings", bench.file("reference.csv"));
  await window.sees(/02\/03\/2026 09:00.*The date order is ambiguous/, "dialog");
  await window.choose("The first date is", "2 March 2026");
  await window.sees("does not state the time zone", "dialog");
  await window.click("Use Europe/Berlin");
  await window.sees(/PT-5150.*360.*First 2026-03-02 09:00:00 CET: 0\.05 °C/, "dialog");
  await window.screenshot("qualify-import");
  await window.click("Import");
  await window.sees("Imported PT-5150: 360 readings, 360 new.");

  await window.click("Calibration of PT-5150");
  await window.type("Calibrated on", "2025-04-01");
  await window.type("Due on", "2026-04-01");
  await window.type("Certificate number", "LAB-2291");
  await window.screenshot("qualify-calibration");
  await window.click("Add the calibration");
  await window.sees("Overdue since 2026-04-01");

  await window.choose("Reference", "PT-5150");
  // A drag across the middle of the chart marks a part of the second bath.
  await window.sees("2026-03-02 09:00:00 to 2026-03-02 14:59:00");
  const dragged = async (): Promise<string> => {
    const origin = await window.browser.$(".u-over").getElement();
    const sixth = Math.round((await origin.getSize("width")) / 6);
    const pointer = window.browser.action("pointer");
    await pointer
      .move({ origin, x: 0 })
      .down()
      .move({ origin, x: Math.round(sixth * 0.8) })
      .up()
      .perform();
    return window.text("[aria-label=Points]");
  };
  await expect.poll(dragged).toMatch("Point 1 from");
  await window.sees(/Point 1, 5\.05 °C.*9 of 9 loggers/);
  await window.click("Suggest points");
  await window.sees("8 of 9 loggers within ±0.5 °C of the reference at every point. Failed: DEMO-7.");
  await window.screenshot("qualify-accuracy");
  await window.type("Point 3 from", "2026-03-02 14:00");
  await window.type("to", "2026-03-02 14:55", ".point:last-of-type");
  await window.sees(/Point 3, 10\.05 °C.*DEMO-7 Pass \+0\.05 °C Pass \+0\.35 °C Fail \+0\.65 °C/);
  await window.click("Preview the PDF");
  await window.control("img", "");
  await window.screenshot("qualify-accuracy-preview");
  await window.click("Save PDF");
  await window.answerFileDialog("Save the accuracy check", bench.file("accuracy.pdf"));
  await window.sees("Saved accuracy.pdf");

  const accuracy = bench.pdfText("accuracy.pdf");
  expect(accuracy).toMatch(/Accuracy check.*FAIL.*PT-5150.*LAB-2291/s);
  expect(accuracy).toMatch(/Imported from reference\.csv/);
  expect(accuracy).not.toMatch(/calibration certificate/i);
  for (let number = 1; number <= 9; number++) {
    const own = readings(bench, `DEMO-${number}`, BATHS_START + 300 * MINUTE_MS, BATHS_START + 355 * MINUTE_MS);
    // 50.09 °F is 10.05 °C.
    const error = mean(own) - 10.05;
    const signed = `${error < 0 ? "-" : "\\+"}${Math.abs(error).toFixed(2)}`;
    const row = `DEMO-${number} +3 +12 +10.05 °C +${mean(own).toFixed(2)} °C +${signed} °C`;
    expect(accuracy).toMatch(new RegExp(`${row} +${Math.abs(error) > 0.5 ? "Fail" : "Pass"}`));
  }

  await window.click("Mapping study");
  await window.sees("1 of 9 loggers left 2 to 8 °C: Door, top.");
  await window.type("Place of DEMO-5", "Centre rack");
  await window.sees("Centre rack", "[aria-label=Results]");
  await window.screenshot("qualify-places");
  await window.control("input", "Lowest allowed");
  await window.screenshot("qualify-mapping");
  await window.click("Preview the PDF");
  await window.type("Conclusions", "Keep stock away from the door.");
  await window.click("Save PDF");
  await window.answerFileDialog("Save the mapping study", bench.file("mapping.pdf"));
  await window.sees("Saved mapping.pdf");

  const mapping = bench.pdfText("mapping.pdf");
  expect(mapping).toMatch(/ALARM.*Hot spot.*1 +Door, top.*Cold spot.*8 +Evaporator outlet/s);
  expect(mapping).toMatch(/Centre rack.*Plan.*Excursions.*Keep stock away from the door\..*Signature/s);
  for (let number = 1; number <= 9; number++) {
    const own = readings(bench, `DEMO-${number}`, ...ROOM);
    const mkt = -10_000 / Math.log(mean(own.map((celsius) => Math.exp(-10_000 / (celsius + 273.15))))) - 273.15;
    const minutes = 5 * own.filter((celsius) => celsius < 2 || celsius > 8).length;
    const outside = minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h`;
    const figures = [
      577,
      Math.min(...own).toFixed(1),
      Math.max(...own).toFixed(1),
      mean(own).toFixed(2),
      mkt.toFixed(2),
    ];
    expect(mapping).toMatch(new RegExp(`DEMO-${number} +[\\d.]+ *m +${figures.join(" +")} +${outside}`));
  }

  await window.click("Devices");
  await window.sees(/PT-5150.*Calibration overdue/);
  await window.screenshot("qualify-device-list");
  await window.click("PT-5150");
  await window.sees(/^PT-5150$/, "section[aria-label=Device] h1");
  await window.sees("Certificate LAB-2291 of 2025-04-01");
  await window.screenshot("qualify-device");
});
