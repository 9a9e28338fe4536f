// A device's recordings, as the History tab and the report show them.

import type { ListedRecording, Stream } from "../api/client";
import { plural } from "../lib/format";
import { localTime } from "../lib/time";

/** A recording's number, or all of them together. */
export type TripChoice = number | "all";

/** Such as `2 · Ward 3 · 2026-01-05 to 2026-01-12 · 2,016 records`. */
export function describeRecording({ number, name, first, last, count }: ListedRecording): string {
  const days = new Set([first, last].flatMap((time) => (time ? [localTime(time).slice(0, 10)] : [])));
  return [number, name, [...days].join(" to "), plural(count, "record")].filter(Boolean).join(" · ");
}

/** The chosen recording, the latest if none has been chosen, or undefined for all. */
export function chosenRecording(all: ListedRecording[], choice: TripChoice | undefined): ListedRecording | undefined {
  return choice === "all" ? undefined : (all.find(({ number }) => number === choice) ?? all.at(-1));
}

/** The part of a history that a recording spans. */
export function within(stream: Stream, { first, last }: ListedRecording): Stream {
  const isLater = (a: string, b: string): boolean => Date.parse(a) > Date.parse(b);
  if (!first || !last || isLater(first, stream.last) || isLater(stream.first, last)) return stream;
  return {
    ...stream,
    first: isLater(first, stream.first) ? first : stream.first,
    last: isLater(stream.last, last) ? last : stream.last,
  };
}

/** The limits that a logger had for a channel during a recording. */
export function limitsOf(recording: ListedRecording | undefined, channel: string): number[] {
  const limits = { temperature_c: [recording?.low_c, recording?.high_c], humidity_pct: recording?.humidity_limits }[
    channel
  ];
  return (limits ?? []).filter((limit) => typeof limit === "number");
}
