// Writes and actions that stop a logger.

import { test } from "./harness";

test("a BT06 that a write stops is started again, and stopping it asks first", async ({ bench, open }) => {
  await bench.bluetooth("bt06?id=06120034&name=Archive&scene=room&live&samples=300&stops_on_save");
  const window = await open();
  await window.resize(1024, 700);
  await window.click("Archive");
  await window.sees("Samples on device 300");

  await window.click("Settings");
  await window.type("High humidity alarm", "70");
  await window.click("Review and apply");
  await window.click("Apply");
  await window.sees("The write stopped the logger, so it was started again");
  await window.screenshot("logger-restarted");

  await window.click("Overview");
  await window.click("Stop recording");
  await window.sees("This ends the recording", "dialog");
  await window.screenshot("logger-stop");
  await window.click("Stop recording");
  await window.sees("The logger has stopped");

  await window.click("Settings");
  await window.type("Name", "Cellar");
  await window.click("Review and apply");
  await window.click("Apply");
  await window.sees("The logger is not recording");
});
