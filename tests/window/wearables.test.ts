// Watches, bands and tags: long forms, lists and health charts.

import { expect } from "vitest";

import { test } from "./harness";

const ENTER = "\uE007";
const within = (key: string) => `[data-key="${key}"]`;

test("a watch is set up over Bluetooth, takes a message, and its sleep is charted", async ({ bench, open }) => {
  await bench.bluetooth("zhj-watch?id=C00400000007&days=2&old_firmware");
  const window = await open();
  await window.sees(/Nearby.*Band or watch/i);
  await window.clickFirst("button.device");
  await window.sees("C00400000007", "section[aria-label=Device]");

  await window.click("Send a test notification");
  await window.type("Text", `Line one${ENTER}${"x".repeat(118)}lost`);
  await window.sees(/Only this is sent: Line one x{118}( |$)/, "dialog");
  await window.screenshot("watch-message");
  await window.click("Send a test notification");
  await window.sees('The watch took "Bringup"');
  await window.screenshot("watch-actions");

  await window.click("Settings");
  await window.sees(/This unit does not offer: .*emperature/);
  expect(await window.text(within("alarm.temperature_high_c"))).toBe("");
  const clockHeight = () => window.browser.$(within("clock")).getSize("height");
  const untouched = await clockHeight();
  await window.click("Set from this computer");
  await window.sees("Changed", within("clock"));
  expect(await clockHeight(), "a mark moves nothing under the pointer").toBe(untouched);
  await window.click("Add", within("alarms"));
  const entry = `${within("alarms")} [aria-label="Entry 2"]`;
  await window.type("Time", "25:00", entry);
  await window.sees("Mend first Alarms");
  await window.type("Time", "7:15", entry);
  await window.click("Sun", entry);
  await window.screenshot("watch-settings");
  await window.type("Search settings", "height");
  await window.type("Height", "182");
  expect(await window.text(within("alarms"))).toBe("");
  await window.sees("3 changes not applied yet");
  await window.click("Review and apply");
  await window.sees(/07:15 · Mon, Tue, Wed, Thu, Fri, Sat · On.*182 cm.*may shift/, "dialog");
  await window.screenshot("watch-review");
  await window.click("Apply");
  await window.sees(/3 settings verified [\d,]+ records saved first/);

  await window.click("History");
  await window.sees(/Total [\d,]+/, "figure[aria-label=Steps]");
  await window.screenshot("watch-steps");
  await window.choose("History", "Sleep");
  await window.sees(/Deep \d+ h.* Light \d+ h.* REM \d+/, "figure[aria-label=Sleep]");
  const colours = () =>
    window.browser.execute(() => {
      const canvas = document.querySelector<HTMLCanvasElement>("figure canvas");
      const image = canvas?.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height);
      const pixels = image ? new Uint32Array(image.data.buffer) : [];
      const areas = new Map<number, number>();
      for (const pixel of pixels) areas.set(pixel, (areas.get(pixel) ?? 0) + 1);
      const isVivid = (pixel: number) => pixel >>> 24 === 255 && Math.abs((pixel & 255) - ((pixel >> 16) & 255)) > 40;
      return [...areas].filter(([pixel, area]) => isVivid(pixel) && area > 200).length;
    });
  await expect.poll(colours, { message: "each stage is drawn in its own colour" }).toBeGreaterThanOrEqual(3);
  await window.screenshot("watch-sleep");
  await window.choose("History", "Blood pressure");
  await window.sees("mmHg", "figure");
  await window.screenshot("watch-vitals");

  await window.click("Disconnect");
  await window.control("button", "Connect");
  const [alarms, height] = bench.cli("get", "ble:C00400000007", "alarms", "user.height_cm");
  expect(alarms.value[1]).toMatchObject({ time: "07:15", days: ["mon", "tue", "wed", "thu", "fri", "sat"] });
  expect(height.value).toBe(182);
});

test("values that travel together are all asked for, and lists nest", async ({ open }) => {
  const window = await open();
  await window.resize(1024, 700);
  await window.click("Show demo devices");
  const pick = async (search: string) => {
    await window.type("Search devices", search);
    await window.sees(search, "button.device");
    await window.clickFirst("button.device");
  };

  await pick("iMyFit");
  await window.click("Settings");
  await window.type("Height", "171");
  await window.sees("Give these too Weight, Sex, Age");
  await window.screenshot("terminal-together");
  await window.type("Weight", "68");
  await window.choose("Sex", "Female");
  await window.type("Age", "74");
  await window.click("Add time", `${within("reminders")} [aria-label="Entry 1"]`);
  await window.type("Time", "13:30", `${within("reminders")} .compact [aria-label="Entry 3"]`);
  await window.screenshot("terminal-reminders");
  await window.click("Review and apply");
  await window.sees("Medicine · 08:00; 20:00; 13:30 · Every day", "dialog");
  await window.click("Apply");
  await window.sees("1 setting verified 4 sent, cannot be read back");

  await pick("Student band");
  await window.click("Settings");
  await window.choose("Go to a group", "Profile");
  await window.screenshot("campus-settings");
  await window.click("History");
  await window.click("Download");
  await window.sees("Last download complete");
  await window.choose("History", "Temperature");
  await window.sees("Body temperature", "figure");
  expect(await window.text("button")).not.toContain("Report");

  await pick("Reminder tag");
  await window.click("Settings");
  await window.click("Add", within("patterns.light"));
  await window.screenshot("tag-patterns");
  await window.click("Review and apply");
  await window.click("Apply");
  await window.sees("1 sent, cannot be read back");

  await pick("FF00 band");
  await window.click("History");
  await window.click("Download");
  await window.sees("Last download complete");
  await window.choose("History", "Sleep");
  await window.sees(/Deep \d+ h/, "figure");
  await window.screenshot("band-sleep");

  await pick("Bluetrum");
  await window.click("Send a weather forecast");
  await window.screenshot("tlv-weather");
  await window.click("Send a weather forecast");
  await window.sees("The watch took the forecast");
  await window.click("History");
  await window.control("button", "Disconnect");
  expect(await window.text("button")).not.toContain("Download");
});

test("a band that could be of two families is sent nothing until the user says which", async ({ bench, open }) => {
  await bench.bluetooth("band-ff00?id=BAND000000007&days=1&two_way");
  const window = await open();
  await window.sees(/Nearby.*Band or watch/i);
  await window.clickFirst("button.device");
  await window.sees("so it was sent nothing");
  await window.choose("Kind of device", "FF00 band");
  await window.screenshot("watch-ambiguous");
  await window.click("Use this");
  await window.sees("BAND000000007", "section[aria-label=Device]");
});

test("an SOS from a terminal stays on the screen until it is dismissed", async ({ bench, open }) => {
  // Every third event is an SOS. One sent on connecting would come before Bringup has subscribed, and be lost.
  await bench.bluetooth("imyfit?days=0&events=1");
  const window = await open();
  await window.click("B10C");
  const alarm = "Alarm from F00000000001: SOS (key).";
  await window.sees(alarm, "[role=alert]");
  await window.click("Settings");
  await window.screenshot("terminal-alarm");
  await window.click("Disconnect");
  await window.control("button", "Connect");
  await window.click("Records");
  await window.sees("Back up");
  await window.sees(alarm, "[role=alert]");
  await window.click("Dismiss the alarm");
  await expect.poll(() => window.text()).not.toContain(alarm);
});
