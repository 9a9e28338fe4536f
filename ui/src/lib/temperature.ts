// Temperatures are stored and passed around in °C. They are shown and typed in the preferred unit.

import type { TemperatureUnit } from "../api/client";

const CELSIUS = "°C";
const NUMBER = String.raw`[-−]?\d+(?:\.\d+)?`;

let isFahrenheit = false;

export function setTemperatureUnit(unit: TemperatureUnit): void {
  isFahrenheit = unit === "f";
}

/** The label for a channel's or a setting's unit: `°F` in place of `°C` if that is preferred. */
export function shownUnit(unit = CELSIUS): string {
  return isFahrenheit && unit === CELSIUS ? "°F" : unit;
}

/** A value in `unit`, as a number in `shownUnit(unit)`. */
export function shownValue(value: number, unit = CELSIUS): number {
  return shownUnit(unit) === unit ? value : Number((value * 1.8 + 32).toFixed(6));
}

/** A temperature as a field holds it: `8`, or `46.4`. */
export function temperatureText(celsius: number, decimals = 2): string {
  return String(isFahrenheit ? Number(shownValue(celsius).toFixed(decimals)) : celsius);
}

function withUnit(value: number, decimals: number): string {
  // Rounding first keeps a small negative value from being shown as −0.0.
  return `${(Number(value.toFixed(decimals)) + 0).toFixed(decimals).replace("-", "−")} ${shownUnit()}`;
}

/** `−18.0 °C`, or `−0.4 °F` */
export function formatTemperature(celsius: number, decimals = 1): string {
  return withUnit(shownValue(celsius), decimals);
}

/** An error or a tolerance, which has no offset: 0.5 °C is 0.9 °F. */
export function formatTemperatureDifference(celsius: number, decimals = 1): string {
  return withUnit(isFahrenheit ? celsius * 1.8 : celsius, decimals);
}

/** What was typed in a temperature field, for the backend, where a bare number is always °C. */
export function withTypedUnit(text: string): string {
  return isFahrenheit && /[\d.,]\s*$/.test(text) ? `${text}°F` : text;
}

/** The reverse of `withTypedUnit`. */
export function withoutTypedUnit(text: string): string {
  return isFahrenheit ? text.replace(/°F$/, "") : text;
}

/** What was typed in a temperature field, in °C. A suffix overrules the preference. NaN if it cannot be read. */
export function parseTemperature(text: string): number {
  const found = /^([-−–+]?\d+(?:[.,]\d+)?)\s*°?\s*([cf])?$/i.exec(text.trim());
  const value = Number(found?.[1]?.replace(",", ".").replace(/[−–]/, "-"));
  const isTypedInFahrenheit = found?.[2] ? found[2].toLowerCase() === "f" : isFahrenheit;
  return isTypedInFahrenheit ? Number(((value - 32) / 1.8).toFixed(6)) : value;
}

/**
 * A sentence that was stored in °C, such as a finding, with its temperatures and ranges in the
 * preferred unit. It is not for sentences that state a difference.
 */
export function inPreferredUnit(text: string): string {
  if (!isFahrenheit) return text;
  const convert = (number: string): string => {
    const decimals = Math.max(1, number.split(".")[1]?.length ?? 0);
    return temperatureText(Number(number.replace("−", "-")), decimals).replace("-", "−");
  };
  return text.replace(
    new RegExp(`(?<![\\d.])(?:(${NUMBER})( to | and |–))?(${NUMBER})\\s°C`, "g"),
    (_, low: string | undefined, between: string, high: string) =>
      `${low ? convert(low) + between : ""}${convert(high)} °F`,
  );
}
