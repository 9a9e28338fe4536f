// Exercise machines on a serial port, their Stop, and captures.

import { readFileSync } from "node:fs";

import { expect, onTestFinished } from "vitest";

import { test } from "./harness";
import { Bench } from "./harness/programs";
import type { Window } from "./harness/window";

async function openPort(window: Window, port: string): Promise<void> {
  await window.click("Open a serial port");
  await window.type("Port", port);
  await window.click("Connect");
  await window.sees("Idle", ".stop-bar");
  await window.click("Live");
}

test("a bike is driven and tested over a serial port, and its run outlasts an unplug", async ({ bench, open }) => {
  const { line: port, child: bike } = await bench.serve("bringup", "simulate", "fitshow-bike?noisy", "--pty");
  const window = await open();
  await openPort(window, port);
  await window.click("Start");
  await window.sees(/Cadence [1-9]\d* rpm/);
  await window.click("Raise resistance");
  await window.click("Raise resistance");
  await window.sees("Resistance 3", "[aria-label=Readings]");
  await window.screenshot("machine-live");
  await window.browser.keys("Escape");
  await window.sees("Idle", ".stop-bar");

  await window.click("Run the test");
  await window.type("Targets in each range", "2");
  await window.click("Acceptance test");
  await window.sees("Pedal at a steady pace", ".stop-bar");
  await window.sees(/Senses pedalling \d+ rpm Pass/);
  await window.screenshot("machine-test");
  await window.click("Stop the machine");
  await window.sees("Not checked The test was cancelled.");

  await window.choose("Shape", "Intervals");
  await window.click("Send and start");
  await window.sees("Running", ".stop-bar");
  await window.screenshot("machine-programme");
  bike.kill("SIGKILL");
  await window.sees(`Serial port ${port} was unplugged`);
  await window.click("History");
  await window.sees(/Speed \(km\/h\) .*Samples \d+/);
  await window.screenshot("machine-unplugged");
  expect(bench.cli("export", "B77-1200", "--format", "jsonl").some((record) => record.power_w > 0)).toBe(true);
});

test("a belt needs consent, stops from under a dialog, and stops when the page is lost", async ({ bench, open }) => {
  const { line: port } = await bench.serve("bringup", "simulate", "fitshow-treadmill?countdown=0&miles", "--pty");
  const window = await open();
  const start = async () => {
    await window.click("Start…");
    await window.sees("The belt will start", "dialog");
    await window.click("Start");
    await window.sees("Running", ".stop-bar");
  };
  await openPort(window, port);
  await window.resize(1024, 700);
  await start();
  // Longer than the silence after which a belt is stopped.
  await window.sees(/Time ([7-9]|\d\d) s/);
  await window.sees("Running", ".stop-bar");
  await window.click("Open a serial port");
  await window.screenshot("machine-dialog");
  await window.click("Stop the machine");
  await window.sees(/Idle|Finished/, ".stop-bar");
  await window.click("Cancel");

  await start();
  await window.screenshot("machine-treadmill");
  await window.browser.refresh();
  await window.sees("Bringup stopped the belt");
});

test("a failed connection offers a capture, and whole jobs can be captured", async ({ bench, open }) => {
  const files = new Bench("files");
  onTestFinished(() => files.clear());
  const { line: port } = await bench.serve("bringup", "simulate", "fitshow-bike?bad_checksum", "--pty");
  const window = await open();
  await window.click("Open a serial port");
  await window.type("Port", `${port}@9600`);
  await window.click("Connect");
  await window.sees("bad checksums");
  await window.click("Save a capture");
  await window.answerFileDialog("Save a capture", files.file("bike.capture"));
  await window.sees("Saved bike.capture");
  expect(readFileSync(files.file("bike.capture"), "utf8")).toContain('"event":"sent","hex":"02424203"');
  await window.click("Traffic");
  await window.sees("Only the latest frames are kept");
  await window.click("Capture whole jobs");
  await window.sees("Downloads fetch everything");
  await window.screenshot("machine-capture");

  // The tab asks the backend each time it opens, so this shows that the switch reached it.
  await window.click("Overview");
  await window.click("Traffic");
  await window.sees("Downloads fetch everything");
  expect(await (await window.control("input", "Capture whole jobs")).isSelected()).toBe(true);
  await window.click("Capture whole jobs");
  await window.sees("Only the latest frames are kept");
});
