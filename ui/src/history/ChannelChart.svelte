<!-- One channel of one or more devices over the visible range, with its statistics. -->
<script lang="ts">
  import { call, type Channel, type Point } from "../api/client";
  import { plot } from "../chart/plot";
  import { pan, periodOf, type Range, zoom } from "../chart/range";
  import { nearest, stageTotals, type Trace } from "../chart/traces";
  import FailureNote from "../components/FailureNote.svelte";
  import { formatCount, formatReading } from "../lib/format";
  import { shownUnit } from "../lib/temperature";
  import { formatDuration, formatTime } from "../lib/time";
  import { app } from "../state/app.svelte";
  import { Loader } from "../state/loader.svelte";
  import type { Source } from "./sources";

  interface Props {
    channel: Channel;
    sources: Source[];
    range: Range;
    limits: number[];
    height: number;
    onrange: (range: Range) => void;
  }

  const { channel, sources, range, limits, height, onrange }: Props = $props();
  const isLine = $derived(channel.plot.type === "line");
  let width = $state(0);
  let cursor = $state<number>();

  const loaded = new Loader(() => {
    // Bars need room; a line can use every pixel.
    const args = {
      channel: channel.key,
      period: periodOf(range),
      width: Math.round(channel.plot.type === "bars" ? width / 8 : width / 2),
    };
    const having = sources.filter((source) => source.stream.keys.includes(args.channel));
    const trace = async ({ device, name, colour, stream, recording }: Source): Promise<Trace> => {
      const all = { ...args, device, history: stream.history };
      const series = recording === undefined ? call("series", all) : call("recording_series", { ...all, recording });
      return { name, colour, series: await series };
    };
    return width > 0 ? () => Promise.all(having.map(trace)) : undefined;
  }, 30);
  const traces = $derived(loaded.value ?? []);

  function draw(into: HTMLElement): (() => void) | undefined {
    void app.activeTheme;
    if (width === 0) return undefined;
    const chart = plot(into, {
      channel,
      traces,
      range,
      limits,
      width,
      height,
      onselect: onrange,
      oncursor: (time) => (cursor = time),
    });
    return () => chart.destroy();
  }

  /** The wheel alone scrolls the page, so zooming needs Ctrl, which a pinch also sends. */
  function onwheel(event: WheelEvent & { currentTarget: HTMLElement }): void {
    const area = event.currentTarget.querySelector(".u-over")?.getBoundingClientRect();
    const sideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (!area || !(event.ctrlKey || sideways)) return;
    event.preventDefault();
    const anchor = (event.clientX - area.left) / area.width;
    onrange(
      sideways
        ? pan(range, Math.sign(event.deltaX || event.deltaY) * 0.1)
        : zoom(range, event.deltaY < 0 ? 0.8 : 1.25, anchor),
    );
  }

  function describe(point: Point, stepMs: number): string {
    const show = (value: number | null): string => formatReading(channel, value);
    const spread = point.min === point.max ? show(point.min) : `${show(point.min)} to ${show(point.max)}`;
    const value = channel.plot.type === "bars" && point.min !== null ? show(point.sum) : spread;
    return `${value} ${stepMs ? `in ${formatDuration(stepMs / 1000)} from` : "at"} ${formatTime(point.time_ms)}`;
  }

  function figures({ series }: Trace): [string, string][] {
    if (channel.plot.type === "stages" && series.step_ms === 0) {
      const totals = stageTotals(series);
      return channel.plot.names.flatMap((name, stage): [string, string][] =>
        totals[stage] ? [[name, formatDuration(totals[stage] / 1000)]] : [],
      );
    }
    const s = series.statistics;
    const amounts: [string, number | null][] = isLine
      ? [
          ["Min", s.min],
          ["Mean", s.mean],
          ["Max", s.max],
        ]
      : channel.plot.type === "bars"
        ? [["Total", s.sum]]
        : [];
    const known = amounts
      .filter(([, value]) => value !== null)
      .map(([label, value]): [string, string] => [label, formatReading(channel, value)]);
    return [
      ...known,
      ["Samples", formatCount(s.count)],
      ...(s.faulty > 0 ? [["Faulty", formatCount(s.faulty)] as [string, string]] : []),
    ];
  }
</script>

<figure class="card" aria-label={channel.label}>
  <figcaption class="row">
    <h2 class="grow">{channel.label}{channel.unit && ` (${shownUnit(channel.unit)})`}</h2>
    {#if limits.length > 0}
      <span class="muted small">
        Dashed: this recording's limits, {limits.map((limit) => formatReading(channel, limit)).join(" and ")}
      </span>
    {/if}
  </figcaption>
  <FailureNote failure={loaded.failure} />
  <div class="canvas" style:height="{height}px" bind:clientWidth={width} {onwheel} {@attach draw}></div>
  {#each traces as trace (trace.colour)}
    {@const point = cursor === undefined ? undefined : nearest(trace.series, cursor)}
    <div class="row figures numbers">
      {#if sources.length > 1}
        <span class="swatch" style:background="var(--series-{trace.colour})"></span><span class="clip name">
          {trace.name}
        </span>
      {/if}
      {#if point}
        <strong class="clip">{describe(point, trace.series.step_ms)}</strong>
      {:else}
        {#each figures(trace) as [label, value] (label)}
          <span><span class="muted">{label}</span> <strong>{value}</strong></span>
        {/each}
      {/if}
    </div>
  {/each}
</figure>

<style>
  .canvas {
    overflow: hidden;
  }

  .canvas :global(.u-select) {
    background: var(--accent);
    opacity: 0.15;
  }

  .figures {
    gap: 16px;
    padding-top: 4px;
    white-space: nowrap;
  }

  strong {
    font-weight: 600;
  }

  .swatch {
    flex: none;
    width: 14px;
    height: 3px;
    margin-right: -10px;
  }

  .name {
    min-width: 110px;
    max-width: 200px;
  }
</style>
