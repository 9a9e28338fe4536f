// A logger that is used for two trips.

import { readFileSync } from "node:fs";

import { expect } from "vitest";

import { test } from "./harness";
import type { Bench } from "./harness/programs";
import type { Window } from "./harness/window";

const LOGGER = "bt03?id=24A10007&stopped";

async function savePdf(window: Window, bench: Bench, name: string): Promise<string> {
  await window.click("Save PDF");
  await window.answerFileDialog("Save the report", bench.file(name));
  await window.sees(`Saved ${name}`);
  return bench.pdfText(name).replace(/\s+/g, " ");
}

test("one logger makes two trips for two customers, and each gets the right PDF", async ({ bench, open }) => {
  await bench.bluetooth(
    `${LOGGER}&name=Archive&description=Customer A&scene=room&samples=288&start=2026-01-05T00:00:00Z`,
  );
  let window = await open();
  await window.click("Archive");
  await window.click("History");
  await window.click("Download");
  await window.sees("Last download complete. 288 records, 288 new");

  // The logger comes back from a fridge, with other limits, and its link drops in mid-transfer.
  const second = "name=Ward 3&description=Customer B&samples=3000&start=2026-02-02T00:00:00Z&drop_after=32";
  await bench.bluetooth(`${LOGGER}&${second}`);
  window = await open();
  await window.sees("Ward 3");
  await window.click("Ward 3");
  await window.sees("Samples on device 3,000");
  await window.click("History");
  await window.click("Download");
  await window.sees("Last download complete. 3,000 records, 3,000 new");
  await window.sees(/Customer B.*limits, 2\.0 °C and 8\.0 °C.*Samples 3,000/);
  await window.screenshot("trips-history");
  const byTime = bench.cli("traffic", "24A10007").filter((frame) => /^2A ?0E ?6C ?00 ?02/.test(frame.hex));
  expect(byTime.length, "after the drop, the rest is asked for by time").toBeGreaterThan(0);

  await window.click("Report");
  await window.sees(/ALARM 2 excursions\. First alarm \(> 8\.0 °C\)/, "dialog");
  await window.screenshot("trips-report");
  await window.click("Excursions");
  await window.click("Comment");
  await window.type("Cause", "Door left open");
  await window.type("Action taken", "Stock set aside");
  await window.type("Who", "Bench 2");
  await window.screenshot("trips-comment");
  await window.click("Add comment");
  await window.sees(/Cause Door left open Action Stock set aside Bench 2/, "dialog");
  const latest = await savePdf(window, bench, "b.pdf");
  for (const text of ["ALARM", "Ward 3", "Customer B", "> 8.0 °C", "3000 announced, 3000 received", "Door left open"])
    expect(latest).toContain(text);
  expect(latest).not.toMatch(/Customer A|Archive|25\.0 °C|2026-01-|INCOMPLETE/);

  await window.choose("Recording", "1 · Archive");
  await window.sees(/Customer A.*limits, 15\.0 °C and 25\.0 °C.*Samples 288/);
  await window.click("In place from");
  await window.click("Calendar for In place from");
  await window.click("5 January 2026");
  await window.choose("Hour", "02");
  await window.screenshot("trips-in-place");
  await window.click("Done");
  await window.type("Set by", "Bench 1");
  await window.click("Set");
  await window.sees("In place from 2026-01-05 02:00:00 CET, set by Bench 1");

  await window.click("Report");
  await window.sees(/OK All readings are within the limits\. In place from/, "dialog");
  await window.choose("Period", "Last month");
  await window.sees(/INCOMPLETE .*no readings in the period/, "dialog");
  await window.choose("Period", "This trip");
  await window.choose("Recording", "All recordings");
  await window.sees(/ALARM, and incomplete .*between recordings/, "dialog");
  await window.screenshot("trips-all");
  await window.choose("Recording", "1 · Archive");
  await window.sees(/OK All readings/, "dialog");
  const first = await savePdf(window, bench, "a.pdf");
  for (const text of [
    "All readings are within",
    "Archive",
    "Customer A",
    "> 25.0 °C",
    "Bench 1",
    "12 earlier readings",
  ])
    expect(first).toContain(text);
  expect(first).not.toMatch(/Customer B|Ward 3|> 8\.0 °C|2026-02-|Door|ALARM|INCOMPLETE/);

  await window.click("Export");
  await window.choose("Format", "JSON Lines");
  await window.click("Save");
  await window.answerFileDialog("Export", bench.file("a.jsonl"));
  await window.sees("Saved a.jsonl");
  expect(readFileSync(bench.file("a.jsonl"), "utf8").trim().split("\n")).toHaveLength(288);
});
