// The span of time that the charts show.

import type { Period } from "../api/client";

/** Milliseconds since 1970. */
export interface Range {
  from: number;
  to: number;
}

const SHORTEST_MS = 10_000;

/** The extent of the data, widened if it is a single instant. */
export function extentOf(spans: { first: string; last: string }[]): Range {
  const from = Math.min(...spans.map((span) => Date.parse(span.first)));
  const to = Math.max(...spans.map((span) => Date.parse(span.last)));
  const lack = Math.max(0, SHORTEST_MS - (to - from));
  return { from: from - lack / 2, to: to + lack / 2 };
}

/** Moves and resizes a range as little as it takes to lie within the extent. */
export function confine({ from, to }: Range, extent: Range): Range {
  const length = Math.min(Math.max(to - from, SHORTEST_MS), extent.to - extent.from);
  const start = Math.round(Math.min(Math.max((from + to - length) / 2, extent.from), extent.to - length));
  return { from: start, to: Math.round(start + length) };
}

/** A factor below 1 zooms in. The point at `anchor`, from 0 to 1, stays where it is. */
export function zoom({ from, to }: Range, factor: number, anchor = 0.5): Range {
  const fixed = from + (to - from) * anchor;
  return { from: fixed - (fixed - from) * factor, to: fixed + (to - fixed) * factor };
}

export function pan({ from, to }: Range, fraction: number): Range {
  return { from: from + (to - from) * fraction, to: to + (to - from) * fraction };
}

export function periodOf({ from, to }: Range): Period {
  return { since: new Date(from).toISOString(), until: new Date(to).toISOString() };
}
