// Showing and reading temperatures in °F.

import { afterEach, beforeEach, expect, it } from "vitest";

import { formatFact, formatLoose, formatReading, formatSetting } from "./format";
import {
  formatTemperature,
  formatTemperatureDifference,
  inPreferredUnit,
  setTemperatureUnit,
  withTypedUnit,
} from "./temperature";
import { setZone } from "./time";

beforeEach(() => setTemperatureUnit("f"));
afterEach(() => setTemperatureUnit("c"));

it("shows temperatures in °F, and nothing else", () => {
  const channel = { unit: "°C", decimals: 1, plot: { type: "line" } };
  expect(formatReading(channel, -18)).toBe("−0.4 °F");
  expect(formatReading({ ...channel, unit: "%" }, 40)).toBe("40.0 %");
  expect(formatSetting({ type: "number", unit: "°C", step: 0.1 }, 7.8)).toBe("46 °F");
  expect(formatTemperature(-17.78)).toBe("0.0 °F");
  expect(formatTemperatureDifference(0.5)).toBe("0.9 °F");
});

it("marks a bare number as °F, and leaves a suffix as it is", () => {
  expect(["46", "8C", "off", ""].map(withTypedUnit)).toEqual(["46°F", "8C", "off", ""]);
});

it("converts the temperatures of a sentence, both ends of a range included", () => {
  expect(inPreferredUnit("3 readings left 2 to 8 °C; the lowest was -18.5 °C.")).toBe(
    "3 readings left 35.6 to 46.4 °F; the lowest was −1.3 °F.",
  );
});

it("converts the limits in an error, but no quoted text, and a tolerance as a difference", () => {
  expect(inPreferredUnit("The low limit (8 °C) must be below the high limit (2 °C).")).toBe(
    "The low limit (46.4 °F) must be below the high limit (35.6 °F).",
  );
  expect(inPreferredUnit('It read 4.0 °C at “Room 5 °C”, not "80 °C".')).toBe(
    'It read 39.2 °F at “Room 5 °C”, not "80 °C".',
  );
  expect(inPreferredUnit("The tolerance must be at most ±10 °C.")).toBe("The tolerance must be at most ±18 °F.");
});

it("follows the preferences in a device's facts, and in values that no channel describes", () => {
  setZone("Europe/Berlin");
  expect(formatFact({ key: "body_temperature_c", text: "36.5 °C" })).toBe("97.7 °F");
  expect(formatFact({ key: "name", text: "5 °C room" })).toBe("5 °C room");
  expect(formatFact({ key: "last_reading", text: "Received 2026-01-05 08:00:00 UTC" })).toBe(
    "Received 2026-01-05 09:00:00 CET",
  );
  expect(formatLoose({ high_c: 20, count: 20 })).toBe("high 68 °F, count 20");
});
