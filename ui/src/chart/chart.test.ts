// Gaps in a chart's line, and zooming.

import { expect, it } from "vitest";

import { confine, pan, zoom } from "./range";
import { lineTable } from "./traces";

const samples = (pairs) => ({
  step_ms: 0,
  points: pairs.map(([seconds, value]) => ({ time_ms: seconds * 1000, min: value, max: value })),
});

it("breaks the line at a fault and at a gap", () => {
  const [times, highs] = lineTable(
    samples([
      [0, 1],
      [60, null],
      [120, 3],
      [180, 4],
      [900, 5],
      [960, 6],
    ]),
  );
  expect(times).toEqual([0, 60, 120, 180, 240, 900, 960]);
  expect(highs).toEqual([1, null, 3, 4, null, 5, 6]);
});

it("does not take a longer interval for gaps", () => {
  const [, highs] = lineTable(samples([0, 10, 20, 30, 40, 640, 1240, 1840].map((seconds) => [seconds, 1])));
  expect(highs).not.toContain(null);
});

it("keeps both samples of one instant", () => {
  expect(
    lineTable(
      samples([
        [5, 1],
        [5, 2],
      ]),
    ).slice(0, 2),
  ).toEqual([
    [5, 5.001],
    [1, 2],
  ]);
});

it("zooms about the pointer and stays within the data", () => {
  const extent = { from: 0, to: 100_000 };
  expect(zoom(extent, 0.5, 0.2)).toEqual({ from: 10_000, to: 60_000 });
  expect(confine(pan({ from: 10_000, to: 60_000 }, 5), extent)).toEqual({ from: 50_000, to: 100_000 });
  expect(confine(zoom(extent, 1e-9), extent)).toEqual({ from: 45_000, to: 55_000 });
  expect(confine(zoom(extent, 9), extent)).toEqual(extent);
});
