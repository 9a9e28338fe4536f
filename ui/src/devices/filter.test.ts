// Filtering and sorting the device list.

import { expect, it } from "vitest";

import { NO_FILTER, passes, sorted } from "./filter";

const heard = (rssi_dbm: number, ...tones: string[]) => ({
  rssi_dbm,
  readings: {},
  badges: tones.map((tone) => ({ tone })),
});
const ALL = [
  { name: "Ward 10", protocol: "a", nearby: heard(-90, "good", "bad") },
  { name: "Stored", protocol: "a", lowBattery: true },
  { name: "Ward 2", protocol: "b", nearby: heard(-50, "good") },
];
const names = (entries: { name: string }[]) => entries.map(({ name }) => name);
const shown = (filter: object) => names(ALL.filter((entry) => passes(entry, { ...NO_FILTER, ...filter })));

it("filters by text, family, trouble and signal together", () => {
  expect(shown({ text: "ward", family: "a" })).toEqual(["Ward 10"]);
  expect(shown({ trouble: "alarm" })).toEqual(["Ward 10"]);
  expect(shown({ trouble: "battery" })).toEqual(["Stored"]);
  expect(shown({ signal: "heard" })).toEqual(["Ward 10", "Ward 2"]);
  expect(shown({ signal: "fair" })).toEqual(["Ward 2"]);
});

it("sorts numbers in names as numbers, and keeps what is unknown last", () => {
  expect(names(sorted(ALL, "name", false))).toEqual(["Stored", "Ward 2", "Ward 10"]);
  expect(names(sorted(ALL, "signal", false))).toEqual(["Ward 2", "Ward 10", "Stored"]);
  expect(names(sorted(ALL, "signal", true))).toEqual(["Ward 10", "Ward 2", "Stored"]);
});
