// Values as a technician reads them.

import type { Channel, Choice, Fact, Kind } from "../api/client";
import { shownUnit, shownValue, temperatureText } from "./temperature";
import { formatTime } from "./time";

export function formatCount(count: number): string {
  return count.toLocaleString("en-GB");
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function formatReading(channel: Channel, value: unknown): string {
  if (value === undefined) return "";
  if (value === null) return "No reading";
  if (typeof value !== "number") return formatLoose(value);
  if (channel.plot.type === "stages") return channel.plot.names[value] ?? String(value);
  const digits = { minimumFractionDigits: channel.decimals, maximumFractionDigits: channel.decimals };
  const shown = shownValue(value, channel.unit).toLocaleString("en-GB", digits);
  return `${shown.replace("-", "−")} ${shownUnit(channel.unit)}`.trim();
}

/** `low_battery` as `Low battery`. */
export function formatKey(key: string): string {
  return key.charAt(0).toUpperCase() + key.slice(1).replace(/_c$/, "").replaceAll("_", " ");
}

/** A value that no catalogue describes, in words rather than JSON. */
export function formatLoose(value: unknown): string {
  if (value === null || value === undefined) return "";
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (Array.isArray(value))
    return value.map(formatLoose).join(value.some((item) => typeof item === "object") ? "; " : ", ");
  if (typeof value !== "object") return String(value);
  return Object.entries(value)
    .map(([key, each]) => `${key.replace(/_c$/, "").replaceAll("_", " ")} ${formatValue(key, each)}`)
    .join(", ");
}

/** A record's value by its key. One that ends in `_c` is a temperature, even if no channel describes it. */
export function formatValue(key: string, value: unknown): string {
  const isTemperature = key.endsWith("_c") && typeof value === "number";
  return isTemperature ? `${temperatureText(value).replace("-", "−")} ${shownUnit()}` : formatLoose(value);
}

/** A device's fact in the preferred unit and zone. One with a temperature's key is a number in °C. */
export function formatFact({ key, text }: Pick<Fact, "key" | "text">): string {
  const number = Number.parseFloat(text);
  if (key.endsWith("_c") && Number.isFinite(number)) return formatValue(key, number);
  return text.replace(/\b(\d{4}-\d\d-\d\d) (\d\d:\d\d(?::\d\d)?) UTC\b/g, (whole, day, time) => {
    const instant = Date.parse(`${day}T${time}Z`);
    return Number.isNaN(instant) ? whole : formatTime(instant);
  });
}

function label(options: Choice[], value: unknown): string {
  return options.find((option) => option.value === value)?.label ?? String(value);
}

/** A number setting's value in the preferred unit, without that unit. */
export function numberText({ unit, step }: Extract<Kind, { type: "number" }>, value: unknown): string {
  const isConverted = typeof value === "number" && shownUnit(unit) !== unit;
  return isConverted ? temperatureText(value, step < 0.1 ? 2 : 1) : String(value);
}

export function formatSetting(kind: Kind, value: unknown): string {
  if (value === null || value === undefined) return "Unknown";
  if (typeof value === "boolean") return value ? "On" : "Off";
  if (value === "") return "Empty";
  const items: unknown[] = Array.isArray(value) ? value : [value];
  if (items.length === 0) return "None";
  switch (kind.type) {
    case "number":
      return value === "off" ? "Off" : `${numberText(kind, value).replace("-", "−")} ${shownUnit(kind.unit)}`.trim();
    case "choice":
    case "flags":
      return items.map((item) => label(kind.options, item)).join(", ");
    case "weekdays":
      return items.length === 7 ? "Every day" : items.map((day) => formatKey(String(day))).join(", ");
    case "clock":
      return value === "now" ? "This computer's time" : formatTime(String(value));
    case "list":
      return (items as Record<string, unknown>[])
        .map((row) =>
          kind.fields
            .filter(({ key }) => row[key] !== "")
            .map((field) => formatSetting(field.kind, row[field.key]))
            .join(" · "),
        )
        .join("; ");
    default:
      return String(value);
  }
}

/** Items by their group, in the order in which the groups first occur. */
export function grouped<T extends { group: string }>(items: T[], fallback: string): [string, T[]][] {
  const groups = new Map<string, T[]>();
  for (const item of items) groups.set(item.group || fallback, [...(groups.get(item.group || fallback) ?? []), item]);
  return [...groups];
}

export function isSameValue(a: unknown, b: unknown): boolean {
  const sorted = (_key: string, value: unknown): unknown =>
    typeof value === "object" && value !== null && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([x], [y]) => x.localeCompare(y)))
      : value;
  return JSON.stringify(a, sorted) === JSON.stringify(b, sorted);
}
