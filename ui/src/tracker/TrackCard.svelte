<!-- A tracker's latest positions, drawn without a map. -->
<script lang="ts">
  import { call, type Device, type TrackPoint } from "../api/client";
  import { plural } from "../lib/format";
  import { formatTime } from "../lib/time";
  import { saveAs } from "../state/save-as";
  import { draw } from "./track";

  const HEIGHT = 220;

  const { device, track }: { device: Device; track: TrackPoint[] } = $props();
  let width = $state(0);
  const { points, bar } = $derived(draw(track, Math.max(width, 200), HEIGHT, 24));
  const first = $derived(points[0]);
  const last = $derived(points.at(-1));
  const latest = $derived(track.at(-1));

  function save(): Promise<void> {
    const request = { histories: [], period: {}, options: { format: "gpx" as const } };
    const name = `${device.simulated ? "simulated-" : ""}track.gpx`;
    return saveAs("Export", name, (path) => call("export", { device: device.key, request, path }));
  }
</script>

<div class="card stack">
  <div class="row">
    <h2 class="grow">Track</h2>
    <button onclick={save}>Export GPX…</button>
  </div>
  <div class="sheet" bind:clientWidth={width}>
    <svg width="100%" height={HEIGHT} role="img" aria-label="The track, with north up">
      <polyline points={points.map(({ x, y }) => `${x},${y}`).join(" ")} />
      {#if first && last}
        <circle class="start" cx={first.x} cy={first.y} r="4" />
        <circle cx={last.x} cy={last.y} r="5" />
        <text x={last.x + 9} y={last.y - 7}>Latest</text>
      {/if}
      <path d="M12 {HEIGHT - 16} v5 h{bar.length} v-5" />
      <text x="12" y={HEIGHT - 21}>{bar.label}</text>
      <text x="12" y="20">↑ North</text>
    </svg>
  </div>
  {#if latest}
    <p class="muted small">
      The last {plural(track.length, "position")}. Latest: {latest.lat.toFixed(5)}, {latest.lon.toFixed(5)} at {formatTime(
        latest.time,
      )}.
    </p>
  {/if}
</div>

<style>
  .stack {
    gap: 8px;
  }

  .sheet {
    display: flex;
    border-radius: var(--radius);
    background: var(--sunken);
  }

  polyline,
  circle {
    fill: none;
    stroke: var(--accent);
    stroke-width: 2;
    stroke-linejoin: round;
  }

  circle {
    fill: var(--accent);
  }

  .start {
    fill: var(--surface);
  }

  path {
    fill: none;
    stroke: var(--muted);
  }

  text {
    fill: var(--muted);
    stroke: var(--sunken);
    stroke-width: 4;
    paint-order: stroke;
    font-size: 11px;
  }
</style>
