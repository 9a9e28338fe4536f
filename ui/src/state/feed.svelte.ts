// A device's latest readings and events. The limits below keep its memory bounded however long it runs.

import type { Point } from "../api/client";
import { formatKey } from "../lib/format";

export const KEPT_S = 300;
export const KEPT_EVENTS = 200;
/** Adverts count only while nothing has come over the connection for this long. */
const ADVERT_GAP_MS = 5000;

type Values = Record<string, unknown>;

export interface LiveEvent {
  id: number;
  time: number;
  name: string;
  details: Values;
}

export function eventName(name: string): string {
  return formatKey(name.replace(/^sos(?=_|$)/, "SOS"));
}

export class Feed {
  latest = $state.raw<Values>({});
  /** When the last reading came. */
  lastReadingAt = $state<number>();
  /** Newest first. */
  events = $state.raw<LiveEvent[]>([]);
  /** Each channel's points, at most one a second. They are not reactive: charts read them on a timer. */
  #points: Record<string, Point[]> = {};
  #connectedAt = -Infinity;

  add({ time, event, ...values }: Values, now = Date.now()): void {
    if (typeof event === "string") {
      const id = (this.events[0]?.id ?? 0) + 1;
      const entry = { id, time: typeof time === "string" ? Date.parse(time) : now, name: event, details: values };
      this.events = [entry, ...this.events].slice(0, KEPT_EVENTS);
    } else {
      this.#connectedAt = now;
      // A machine's status has all its values, so it replaces the earlier ones instead of being merged with them.
      this.#keep(values, "state" in values ? {} : this.latest, now);
    }
  }

  addAdvert(values: Values, now = Date.now()): void {
    if (Object.keys(values).length > 0 && now - this.#connectedAt > ADVERT_GAP_MS) this.#keep(values, this.latest, now);
  }

  points(key: string): Point[] {
    return this.#points[key] ?? [];
  }

  #keep(values: Values, earlier: Values, now: number): void {
    this.latest = { ...earlier, ...values };
    this.lastReadingAt = now;
    const time_ms = now - (now % 1000);
    for (const [key, value] of Object.entries(values)) {
      if (typeof value !== "number" && value !== null) continue;
      const older = this.points(key).filter(
        (point) => point.time_ms < time_ms && point.time_ms > time_ms - KEPT_S * 1000,
      );
      const sample = { count: 1, faulty: Number(value === null), min: value, max: value, mean: value, sum: value ?? 0 };
      this.#points[key] = [...older, { time_ms, duration_s: null, ...sample }];
    }
  }
}
