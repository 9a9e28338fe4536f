// The live feed's limits, and what it keeps between readings.

import { expect, test } from "vitest";

import { Feed, KEPT_EVENTS, KEPT_S } from "./feed.svelte";

test("an hour of readings and events leaves only the latest", () => {
  const feed = new Feed();
  for (let tick = 0; tick < 3600 * 2; tick++) {
    feed.add({ power_w: tick }, tick * 500);
    feed.add({ event: "sos", count: tick }, tick * 500);
  }
  expect(feed.points("power_w")).toHaveLength(KEPT_S);
  expect(feed.points("power_w").at(-1)).toMatchObject({ time_ms: 3_599_000, max: 7199 });
  expect(feed.events).toHaveLength(KEPT_EVENTS);
  expect(feed.events[0]?.details).toEqual({ count: 7199 });
});

test("an idle machine shows no speed, while a watch keeps what it said earlier", () => {
  const machine = new Feed();
  const watch = new Feed();
  machine.add({ state: "running", speed_kmh: 8 });
  machine.add({ state: "idle" });
  watch.add({ battery_pct: 80 });
  watch.add({ steps: 12 });
  expect([machine.latest, watch.latest]).toEqual([{ state: "idle" }, { battery_pct: 80, steps: 12 }]);
});
