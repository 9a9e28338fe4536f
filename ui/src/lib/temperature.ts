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

/** Text in quotes, or a number or range of numbers in °C, or a tolerance with its `±`. */
const QUOTED_OR_CELSIUS = new RegExp(
  `"[^"]*"|“[^”]*”|(?<![\\d.])(±)?(?:(${NUMBER})( to | and |–))?(${NUMBER})\\s°C`,
  "g",
);

/**
 * A sentence with its temperatures in the preferred unit.
 *
 * This is only for what exists as words alone: stored findings and records, which stay metric whoever reads them
 * later, and errors. Wherever the number itself is at hand, use `formatTemperature`. Quoted text is someone's
 * own, such as a name or what was typed, and is left as it is.
 */
export function inPreferredUnit(text: string): string {
  if (!isFahrenheit) return text;
  return text.replace(QUOTED_OR_CELSIUS, (whole, plusMinus?: string, low?: string, between = "", high?: string) => {
    if (high === undefined) return whole;
    const convert = (number: string): string => {
      const celsius = Number(number.replace("−", "-"));
      const decimals = Math.max(1, number.split(".")[1]?.length ?? 0);
      const fahrenheit = plusMinus ? celsius * 1.8 : shownValue(celsius);
      return String(Number(fahrenheit.toFixed(decimals))).replace("-", "−");
    };
    return `${plusMinus ?? ""}${low ? convert(low) + String(between) : ""}${convert(high)} °F`;
  });
}
