// Formatting times and settings, and joining heard devices with stored ones.

import { describe, expect, it } from "vitest";

import { entries } from "./entries";
import { formatSetting, isSameValue } from "./format";
import { exactTime, formatDuration, formatTime, setZone } from "./time";

describe("times", () => {
  it("tells the two hours of the autumn night apart", () => {
    setZone("Europe/Berlin");
    expect(["2026-10-25T00:30:00Z", "2026-10-25T01:30:00Z"].map(formatTime)).toEqual([
      "2026-10-25 02:30:00 CEST",
      "2026-10-25 02:30:00 CET",
    ]);
    expect(["2026-10-25T00:30:00Z", "2026-10-25T01:30:00Z"].map(exactTime)).toEqual([
      "2026-10-25 02:30:00 +02:00",
      "2026-10-25 02:30:00 +01:00",
    ]);
  });

  it("gives the offset of a half-hour zone in the west", () => {
    setZone("America/St_Johns");
    expect(exactTime("2026-01-02T00:00:00.400Z")).toBe("2026-01-01 20:30:00 -03:30");
  });

  it("writes no offset as +00:00", () => {
    setZone("UTC");
    expect(exactTime("2026-01-02T00:00:00Z")).toBe("2026-01-02 00:00:00 +00:00");
  });

  it("words durations", () => {
    expect([0, -47, 3600, 7830, 90_000].map(formatDuration)).toEqual(["0 s", "47 s", "1 h", "2 h 10 min", "1 d 1 h"]);
  });
});

describe("settings", () => {
  it("never shows an unknown value as zero or off", () => {
    const limit = { type: "number", unit: "°C" };
    expect([undefined, "off", 0, -2.5].map((value) => formatSetting(limit, value))).toEqual([
      "Unknown",
      "Off",
      "0 °C",
      "−2.5 °C",
    ]);
  });

  it("compares list entries whatever the order of their fields", () => {
    expect(isSameValue([{ a: 1, b: 2 }], [{ b: 2, a: 1 }])).toBe(true);
    expect(isSameValue([1, 2], [2, 1])).toBe(false);
  });
});

it("joins a nearby device with its stored row, but never a simulated one with a real one", () => {
  const device = { protocol: "p", device_id: "A", model: "M", target: "ble:A", medium: "ble" };
  const known = [
    { ...device, key: 1, simulated: true },
    { ...device, key: 2, simulated: false },
  ];
  const list = entries([{ ...device, simulated: false }], known);
  expect(list.map((entry) => [Boolean(entry.nearby), entry.known.key])).toEqual([
    [true, 2],
    [false, 1],
  ]);
});

it("shows a simulator on a socket once, as simulated, until a real unit takes its id", () => {
  const device = { protocol: "p", device_id: "van", model: "M", target: "net:van" };
  const heard = [{ ...device, medium: "network", simulated: false }];
  const simulator = { ...device, key: 1, simulated: true };
  const real = { ...device, key: 2, simulated: false };
  const rows = (known) => entries(heard, known).map((entry) => [entry.known.key, entry.simulated]);
  expect(rows([simulator])).toEqual([[1, true]]);
  expect(rows([real, simulator])).toEqual([
    [2, false],
    [1, true],
  ]);
});
