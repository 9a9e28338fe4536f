<!-- The last minutes of one channel, drawn again at each tick of `now`. -->
<script lang="ts">
  import type { Channel } from "../api/client";
  import { plot } from "../chart/plot";
  import { shownUnit } from "../lib/temperature";
  import { zoneName } from "../lib/time";
  import type { Feed } from "../state/feed.svelte";

  const SHORTEST_MS = 60_000;
  const NO_STATISTICS = { count: 0, faulty: 0, min: null, max: null, mean: null, sum: 0 };

  const { channel, feed, now }: { channel: Channel; feed: Feed; now: number } = $props();
  let width = $state(0);

  function draw(into: HTMLElement): (() => void) | undefined {
    if (width === 0) return undefined;
    const points = feed.points(channel.key);
    const from = Math.min(points[0]?.time_ms ?? now, now - SHORTEST_MS);
    const chart = plot(into, {
      // A live count, such as steps, is a running total, so it is drawn as a line and not as bars.
      channel: channel.plot.type === "bars" ? { ...channel, plot: { type: "line" } } : channel,
      traces: [{ name: channel.label, colour: 0, series: { step_ms: 0, points, statistics: NO_STATISTICS } }],
      // The margin leaves room for the last label.
      range: { from, to: now + (now - from) * 0.06 },
      limits: [],
      width,
      height: 160,
    });
    return () => chart.destroy();
  }
</script>

<div class="card">
  <div class="row">
    <h2 class="grow">{channel.label}{channel.unit && `, ${shownUnit(channel.unit)}`}</h2>
    <span class="muted small">{zoneName()}</span>
  </div>
  <div
    class="chart"
    role="img"
    aria-label="Live chart of {channel.label}"
    bind:clientWidth={width}
    {@attach draw}
  ></div>
</div>

<style>
  .card {
    min-width: 0;
    padding: 10px 12px 4px;
  }

  .chart {
    height: 160px;
    overflow: hidden;
  }
</style>
