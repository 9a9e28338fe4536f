// From the store's points to what a chart draws.

import type { Channel, Point, Series } from "../api/client";

/** One device's data for one channel. */
export interface Trace {
  name: string;
  /** The number of its `--series-N` colour. */
  colour: number;
  series: Series;
}

/** A step this many times the usual one is a gap. */
const GAP_FACTOR = 2.5;

/** The usual time from one point to the next. */
export function spacing({ points, step_ms }: Series): number {
  const steps = points.slice(1).map((point, index) => point.time_ms - (points[index]?.time_ms ?? 0));
  const sorted = steps.filter((step) => step > 0).sort((a, b) => a - b);
  return Math.max(step_ms, sorted[Math.floor((sorted.length - 1) / 2)] ?? 0);
}

type Column = (number | null)[];

/**
 * Times in seconds, maxima and minima. Both edges are drawn, so that one odd sample shows at any
 * zoom. A fault or a gap is a null, which breaks the line.
 */
export function lineTable(series: Series): [number[], Column, Column] {
  const table: [number[], Column, Column] = [[], [], []];
  const [times, highs, lows] = table;
  const add = (time: number, high: number | null, low: number | null): void => {
    // uPlot needs rising times; a clock that was set back gives two samples the same one.
    times.push(Math.max(time / 1000, (times.at(-1) ?? -Infinity) + 0.001));
    highs.push(high);
    lows.push(low);
  };
  const usual = spacing(series);
  series.points.forEach((point, index) => {
    const [before, previous, next] = [-2, -1, 1].map((offset) => series.points[index + offset]?.time_ms);
    if (previous !== undefined) {
      // A logger whose interval was changed has long steps beside long steps; a gap stands alone.
      const beside = Math.max(previous - (before ?? previous), (next ?? point.time_ms) - point.time_ms);
      if (point.time_ms - previous > GAP_FACTOR * Math.max(usual, beside)) add(previous + usual, null, null);
    }
    add(point.time_ms + series.step_ms / 2, point.max, point.min);
  });
  return table;
}

/** How long a bar or a stage lasts. */
export function lengthOf(point: Point, usual: number): number {
  return point.duration_s === null ? usual || 60_000 : point.duration_s * 1000;
}

/** How long each stage lasts: one that gives no duration holds until the next. */
export function stageLengths(series: Series): number[] {
  const usual = spacing(series);
  return series.points.map((point, index) => {
    const next = series.step_ms ? undefined : series.points[index + 1];
    return lengthOf(point, next ? next.time_ms - point.time_ms : usual);
  });
}

/** The milliseconds spent in each stage, by its number. */
export function stageTotals(series: Series): number[] {
  const totals: number[] = [];
  stageLengths(series).forEach((length, index) => {
    const stage = series.points[index]?.min;
    if (typeof stage === "number") totals[stage] = (totals[stage] ?? 0) + length;
  });
  return totals;
}

export function nearest({ points, step_ms }: Series, time: number): Point | undefined {
  const distance = (point: Point): number => Math.abs(point.time_ms + step_ms / 2 - time);
  return points.reduce<Point | undefined>(
    (best, point) => (best && distance(best) <= distance(point) ? best : point),
    undefined,
  );
}

/** The ends of the value axis, with room for the limits. */
export function valueRange(channel: Channel, traces: Trace[], limits: number[]): [number, number] {
  if (channel.plot.type === "stages") return [-0.6, channel.plot.names.length - 0.4];
  const points = traces.flatMap((trace) => trace.series.points);
  const values =
    channel.plot.type === "bars" ? [0, ...points.map((point) => point.sum)] : points.flatMap((p) => [p.min, p.max]);
  const known = [...values.filter((value) => value !== null), ...limits];
  if (known.length === 0) return [0, 1];
  const low = Math.min(...known);
  const high = Math.max(...known);
  const margin = (high - low) * 0.08 || 1;
  return [channel.plot.type === "bars" && low === 0 ? 0 : low - margin, high + margin];
}
