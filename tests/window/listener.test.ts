// The Listener screen and a tracker's tabs.

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";

import { expect } from "vitest";

import { test } from "./harness";

test("a tracker is accepted, inspected and sent a command", async ({ bench, open }) => {
  const window = await open();
  await window.browser.keys(["Control", "3"]);
  await window.sees("Not listening");
  await window.type("Port", "0");
  await window.screenshot("listener-stopped");
  await window.click("Listen", "form");
  await window.sees(/Listening 127\.0\.0\.1:\d+/);
  const port = Number(/127\.0\.0\.1:(\d+)/.exec(await window.text("form"))?.[1]);

  await window.click("Add an ID");
  await window.type("Device ID", "lorry");
  await window.type("Password", "sesame");
  await window.click("Save");
  await window.sees("lorry Accepted Password set");
  const lorry = connect(port, "127.0.0.1");
  lorry.write("#L#lorry;guess\r\n");
  expect(String(await once(lorry, "data"))).toBe("#AL#01\r\n");
  await window.sees("The device gave a wrong password.");

  for (const unit of ["wialon-ips?id=van&backlog=15", "tt19?no_fix&weak_signal&bad_checksum=20"])
    await bench.serve("bringup", "simulate", unit, "--connect", `127.0.0.1:${port}`);
  await window.sees("van is pending");
  await window.sees("190000000000100 is pending");
  expect(bench.cli("devices")).toEqual([]);
  await window.click("Accept van");
  await window.sees(/Position: 52\.\d+, 5\.\d+/);
  await window.screenshot("listener-pending");
  await window.click("Accept 190000000000100");
  await window.sees(/Position: No fix.*\d refused/);
  await window.resize(1024, 700);
  await window.screenshot("listener-devices");

  await window.click("Open van");
  await window.click("Take a photo");
  await window.click("Received");
  await window.sees(/Track .* camera\.jpg .* Cells .* pwr_ext 13\.8/);
  await window.screenshot("tracker");
  await window.click("Export GPX");
  await window.answerFileDialog("Export", bench.file("van.gpx"));
  await window.sees("Saved van.gpx");
  expect(readFileSync(bench.file("van.gpx"), "utf8").match(/<trkpt/g)?.length).toBeGreaterThan(15);
  await window.click("Save camera.jpg");
  await window.answerFileDialog("Save file", bench.file("photo.jpg"));
  await window.sees("Saved photo.jpg");
  expect(readFileSync(bench.file("photo.jpg"), "latin1")).toContain("Simulated photo");
  await window.screenshot("tracker-files");
  const edges = await window.browser.execute(() => ({
    screenBottom: document.querySelector("main")?.getBoundingClientRect().bottom ?? NaN,
    toastTop: document.querySelector(".toasts .note")?.getBoundingClientRect().top ?? NaN,
  }));
  expect(edges.toastTop, "a toast covers nothing of the screen").toBeGreaterThanOrEqual(edges.screenBottom);
  await window.click("Traffic");
  await window.sees("Photo block");
});
