// Diagnosing a return, looking after the database, and the decoder.

import { expect, onTestFinished } from "vitest";

import { test } from "./harness";
import { Bench } from "./harness/programs";

test("a returned logger is diagnosed, reported and bundled, and its data comes and goes", async ({ bench, open }) => {
  await bench.bluetooth(
    "bt03?id=24A10077&name=Van 7&stopped&password=135790&scene=faulty&battery=2.4&clock_error=-5400&gap_at=900",
  );
  // Apart from the database: a file dialog that looks into that file releases the app's locks on it.
  const files = new Bench("files");
  onTestFinished(() => files.clear());
  const window = await open();
  await window.click("Van 7");
  await window.sees("Unlock");
  await window.click("Diagnose");
  await window.type("Return number", "RMA-2041");
  await window.click("Run diagnosis");
  await window.sees(/Low battery.*Not checked History saved\. The device is locked/);

  await window.type("Password", "135790");
  await window.click("Unlock");
  await window.click("Run diagnosis");
  await window.sees(/4 problems found.*Low battery.*2\.4 V.*Clock is wrong.*Sensor fault.*Gaps in the history/);
  await window.sees("All 1992 records are saved");
  await window.type("Notes", "Dropped in the yard.");
  await window.screenshot("returns-findings");
  await window.click("Save PDF");
  await window.click("Save…");
  await window.answerFileDialog("Save the diagnosis", files.file("return.pdf"));
  await window.sees("Saved return.pdf");
  expect(files.pdfText("return.pdf")).toMatch(/4 problems found.*RMA-2041.*Dropped in the yard.*Low battery/s);
  await window.click("Support bundle");
  await window.screenshot("returns-bundle");
  await window.click("Save…");
  await window.answerFileDialog("Save a support bundle", files.file("return.zip"));
  await window.sees("Saved return.zip");

  await window.click("Records");
  await window.click("Back up");
  await expect.poll(() => window.browser.$$(".frame[inert]").length).toBe(1);
  await window.screenshot("returns-file-dialog");
  await window.answerFileDialog("Back up the database", files.file("backup.sqlite"));
  await window.sees("Backed up.");
  await window.click("Delete a device");
  await expect.poll(() => window.browser.$$("dialog option").length).toBe(2);
  await window.choose("Device", "24A10077");
  await window.type("Type 24A10077", "24a10077");
  await window.screenshot("returns-delete");
  await window.click("Delete for good");
  await window.sees("The data of 24A10077 is deleted.");
  expect(bench.cli("devices")).toEqual([]);

  await window.click("Import a bundle");
  await window.answerFileDialog("Import a support bundle", files.file("return.zip"));
  await window.sees("Imported 24A10077. 1,992 records, 1,992 new");
  expect(bench.cli("deletions")).toMatchObject([{ device_id: "24A10077", records: 1992 }]);

  await window.click("Restore");
  await window.answerFileDialog("Restore a backup", files.file("backup.sqlite"));
  await window.click("Replace the database");
  await window.sees("before-restore", "dialog");
  expect(bench.cli("deletions")).toEqual([]);
  await window.clickAndReload("Continue");
  await window.click("Van 7");
  await window.click("Diagnose");
  await window.sees("4 problems found");
});

test("the decoder explains pasted frames and hides a password", async ({ open }) => {
  const window = await open();
  await window.click("Decoder");
  // U+E007 is the driver's Enter key.
  await window.type(
    "Frames",
    "12:30:45 TX 2A-09-43-34-31-33-35-37-39-30-23 2A-03-72-32-23\uE007 68 03 00 00 3A 16\uE007#P#",
  );
  await window.sees("4 frames, 1 refused");
  await window.sees(/Line 1 TZONE BT03.*Line 1 TZONE BT03.*Refused.*checksum is 3A and should be 6B.*Line 3 Wialon/);
  await window.click("Password");
  await window.sees(/^2A 2A 2A 2A 2A 2A$/, "mark");
  await window.screenshot("returns-decoder");
});
