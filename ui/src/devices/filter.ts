// Which devices the list shows, and in what order.

import { type Entry, matches } from "../lib/entries";

export interface Filter {
  text: string;
  /** A protocol id, or empty for all. */
  family: string;
  trouble: "" | "alarm" | "battery" | "calibration";
  signal: keyof typeof SIGNALS;
}

/** The weakest signal, in dBm, that each choice lets through. */
export const SIGNALS = {
  any: { label: "Any", dbm: undefined },
  heard: { label: "In range", dbm: -Infinity },
  fair: { label: "Fair or better", dbm: -80 },
  strong: { label: "Strong", dbm: -65 },
};

export const NO_FILTER: Filter = { text: "", family: "", trouble: "", signal: "any" };

export function isInAlarm({ nearby }: Entry): boolean {
  return nearby?.badges.some(({ tone }) => tone === "bad") ?? false;
}

/** A device in reach by a cable or a network has no signal strength, and ranks with the best. */
function signal({ nearby }: Entry): number | undefined {
  return nearby && (nearby.rssi_dbm ?? 0);
}

function temperature({ nearby }: Entry): number | undefined {
  const value = nearby?.readings["temperature_c"];
  return typeof value === "number" ? value : undefined;
}

export function passes(entry: Entry, filter: Filter): boolean {
  const troubles = {
    "": true,
    alarm: isInAlarm(entry),
    battery: Boolean(entry.lowBattery),
    calibration: Boolean(entry.calibration),
  };
  const weakest = SIGNALS[filter.signal].dbm;
  return (
    troubles[filter.trouble] &&
    (!filter.family || entry.protocol === filter.family) &&
    (weakest === undefined || (signal(entry) ?? NaN) >= weakest) &&
    matches(entry, filter.text)
  );
}

/** What each order compares. Entries without a value go last in either direction. */
export const ORDERS = {
  usual: { label: "Usual order", value: () => undefined },
  name: { label: "Name", value: (entry) => entry.name },
  id: { label: "ID", value: (entry) => entry.deviceId ?? undefined },
  family: { label: "Family", value: (entry) => entry.protocol ?? undefined },
  alarm: { label: "Alarms first", value: (entry) => (isInAlarm(entry) ? 0 : 1) },
  signal: { label: "Strongest signal", value: (entry) => negated(signal(entry)) },
  temperature: { label: "Warmest first", value: (entry) => negated(temperature(entry)) },
} satisfies Record<string, { label: string; value: (entry: Entry) => string | number | undefined }>;

export type Order = keyof typeof ORDERS;

function negated(value: number | undefined): number | undefined {
  return value === undefined ? undefined : -value;
}

let collator: Intl.Collator | undefined;

export function sorted(entries: Entry[], order: Order, isReversed: boolean): Entry[] {
  if (order === "usual") return entries;
  // Numeric, so that "Ward 2" comes before "Ward 10".
  const { compare } = (collator ??= new Intl.Collator("en-GB", { numeric: true }));
  return entries.toSorted((one, other) => {
    const a = ORDERS[order].value(one);
    const b = ORDERS[order].value(other);
    if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined);
    const difference = typeof a === "number" && typeof b === "number" ? a - b : compare(String(a), String(b));
    return isReversed ? -difference : difference;
  });
}
