// Builds a uPlot chart of one channel.

import "uplot/dist/uPlot.min.css";

import uPlot from "uplot";

import type { Channel } from "../api/client";
import { shownValue } from "../lib/temperature";
import { zoneName } from "../lib/time";
import type { Range } from "./range";
import { lengthOf, lineTable, spacing, stageLengths, type Trace, valueRange } from "./traces";

export interface Picture {
  channel: Channel;
  traces: Trace[];
  range: Range;
  limits: number[];
  width: number;
  height: number;
  /** A span was dragged over. */
  onselect?: (range: Range) => void;
  /** The pointer is at this time, or has left. */
  oncursor?: (time: number | undefined) => void;
}

const DAY = "{D} {MMM}";
/** By tick spacing in seconds: the label, then what is added when the year, month or day changes. */
const TIME_LABELS = [
  [365 * 86_400, "{YYYY}", null, null, null, null, null, null, 1],
  [28 * 86_400, "{MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [86_400, DAY, "\n{YYYY}", null, null, null, null, null, 1],
  [60, "{HH}:{mm}", `\n${DAY} {YYYY}`, null, `\n${DAY}`, null, null, null, 1],
  [0.001, "{HH}:{mm}:{ss}", `\n${DAY} {YYYY}`, null, `\n${DAY}`, null, null, null, 1],
];

function colour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** The values are converted, and not only the axis, so that its ticks fall on round numbers. */
function inShownUnit(picture: Picture): Picture {
  const convert = (value: number): number => shownValue(value, picture.channel.unit);
  const traces = picture.traces.map((trace) => {
    const points = trace.series.points.map(({ min, max, ...rest }) => ({
      ...rest,
      min: min === null ? null : convert(min),
      max: max === null ? null : convert(max),
    }));
    return { ...trace, series: { ...trace.series, points } };
  });
  return { ...picture, traces, limits: picture.limits.map(convert) };
}

export function plot(into: HTMLElement, metric: Picture): uPlot {
  const picture = inShownUnit(metric);
  const { channel, traces, range, limits, width, height, onselect, oncursor } = picture;
  const lines = channel.plot.type === "line" ? traces.filter((trace) => trace.series.points.length > 0) : [];
  const stages = channel.plot.type === "stages" ? channel.plot.names : undefined;
  const grid = { stroke: colour("line"), width: 1 };
  const axis = { stroke: colour("muted"), font: '11px "Inter Variable", sans-serif', grid, ticks: grid };
  const edge = (trace: Trace): uPlot.Series => {
    const stroke = colour(`series-${trace.colour}`);
    return { stroke, width: trace.series.step_ms ? 1 : 1.5, points: { size: 4, fill: stroke, filter: visibleDots } };
  };
  const ends = [range.from / 1000, range.to / 1000] as [number, number];

  const options: uPlot.Options = {
    width,
    height,
    padding: [10, 16, 0, 0],
    legend: { show: false },
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), zoneName()),
    cursor: { y: false, points: { show: false }, drag: { x: onselect !== undefined, setScale: false, dist: 6 } },
    scales: { x: { range: ends }, y: { range: valueRange(channel, traces, limits) } },
    axes: [
      { ...axis, values: TIME_LABELS, space: 72, size: 50 },
      { ...axis, size: 58, ...(stages && { splits: stages.map((_, index) => index), values: () => stages }) },
    ],
    series: [{}, ...(lines.length > 0 ? lines.flatMap((trace) => [edge(trace), edge(trace)]) : [{}])],
    bands: lines.map((trace, n) => ({ series: [2 * n + 1, 2 * n + 2], fill: `${colour(`series-${trace.colour}`)}55` })),
    hooks: {
      draw: [(chart) => drawOver(chart, picture)],
      setCursor: [
        (chart) =>
          oncursor?.((chart.cursor.left ?? -1) < 0 ? undefined : chart.posToVal(chart.cursor.left ?? 0, "x") * 1000),
      ],
      setSelect: [
        (chart) => {
          const { left, width } = chart.select;
          if (width > 0)
            onselect?.({ from: chart.posToVal(left, "x") * 1000, to: chart.posToVal(left + width, "x") * 1000 });
        },
      ],
    },
  };
  return new uPlot(
    options,
    lines.length > 0 ? uPlot.join(lines.map((trace) => lineTable(trace.series))) : [ends, [null, null]],
    into,
  );
}

/** All dots when there is room, and always those that no line reaches. */
function visibleDots(chart: uPlot, index: number, hasRoom: boolean): number[] | null {
  if (hasRoom) return null;
  const own = Array.from<number | null | undefined>(chart.data[index] ?? [])
    .map((value, at) => ({ value, at }))
    .filter(({ value }) => value !== undefined);
  const isDrawn = (n: number): boolean => typeof own[n]?.value === "number";
  return own.filter((_, n) => isDrawn(n) && !isDrawn(n - 1) && !isDrawn(n + 1)).map(({ at }) => at);
}

/** Bars, stages and limit lines. */
function drawOver(chart: uPlot, { channel, traces, limits }: Picture): void {
  const { ctx, bbox } = chart;
  const x = (time: number): number => chart.valToPos(time / 1000, "x", true);
  const y = (value: number): number => chart.valToPos(value, "y", true);
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();

  for (const [n, { series, colour: number }] of (channel.plot.type === "line" ? [] : traces).entries()) {
    const usual = spacing(series);
    const lengths = channel.plot.type === "stages" ? stageLengths(series) : [];
    for (const [index, point] of series.points.entries()) {
      if (point.min === null || point.max === null) continue;
      const left = x(point.time_ms);
      const span = x(point.time_ms + (lengths[index] ?? lengthOf(point, usual))) - x(point.time_ms);
      if (channel.plot.type === "bars") {
        const share = span / traces.length;
        ctx.fillStyle = colour(`series-${number}`);
        ctx.fillRect(left + n * share, y(point.sum), Math.max(1, share * 0.85), y(0) - y(point.sum));
      } else {
        const lane = 0.8 / traces.length;
        ctx.fillStyle = colour(`series-${traces.length > 1 ? number : Math.abs(point.max) % 5}`);
        const top = y(point.max + 0.4 - n * lane);
        ctx.fillRect(left, top, Math.max(1, span), y(point.min + 0.4 - (n + 1) * lane) - top);
      }
    }
  }

  ctx.strokeStyle = colour("bad");
  ctx.lineWidth = uPlot.pxRatio;
  ctx.setLineDash([5 * uPlot.pxRatio, 4 * uPlot.pxRatio]);
  ctx.beginPath();
  for (const limit of limits) {
    ctx.moveTo(bbox.left, y(limit));
    ctx.lineTo(bbox.left + bbox.width, y(limit));
  }
  ctx.stroke();
  ctx.restore();
}
