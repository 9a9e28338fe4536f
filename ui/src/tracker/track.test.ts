// Laying a track out on a sheet.

import { expect, test } from "vitest";

import { draw } from "./track";

const rounded = (track: [number, number][]) =>
  draw(
    track.map(([lat, lon]) => ({ lat, lon })),
    100,
    100,
    0,
  ).points.map(({ x, y }) => [Math.round(x) + 0, Math.round(y) + 0].map(Math.abs));

test("north is up, and a degree east is half as long at 60 degrees", () => {
  expect(
    rounded([
      [59.5, 10],
      [60.5, 11],
    ]),
  ).toEqual([
    [25, 100],
    [75, 0],
  ]);
});

test("the date line makes no jump", () => {
  expect(
    rounded([
      [0, 179],
      [0, -180],
      [0, -179],
    ]),
  ).toEqual([
    [0, 50],
    [50, 50],
    [100, 50],
  ]);
});

test("one position lies in the middle, with a round scale", () => {
  expect(draw([{ lat: 52, lon: 5 }], 100, 100, 0)).toEqual({
    points: [{ x: 50, y: 50 }],
    bar: { label: "20 m", length: 10 },
  });
});
