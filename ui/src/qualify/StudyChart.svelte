<!-- The loggers' curves on one chart. Dragging over it marks a stretch of time. -->
<script lang="ts">
  import { call, type CheckPoint, type StoredLogger } from "../api/client";
  import { plot } from "../chart/plot";
  import { confine, extentOf, periodOf, type Range } from "../chart/range";
  import RangeTools from "../chart/RangeTools.svelte";
  import type { Trace } from "../chart/traces";
  import FailureNote from "../components/FailureNote.svelte";
  import { shownUnit } from "../lib/temperature";
  import { app } from "../state/app.svelte";
  import { Loader } from "../state/loader.svelte";
  import { study } from "./study.svelte";

  const HEIGHT = 230;
  const MINUTE_MS = 60_000;

  interface Props {
    /** Later groups are drawn over earlier ones. */
    groups: { name: string; colour: number; loggers: StoredLogger[] }[];
    /** The loggers whose latest recordings are shown at first. */
    around: StoredLogger[];
    marks: (CheckPoint & { label: string })[];
    limits?: number[];
    hint: string;
    onmark: (span: CheckPoint) => void;
  }

  const { groups, around, marks, limits = [], hint, onmark }: Props = $props();
  let width = $state(0);
  let zoomed = $state.raw<Range>();

  const spansOf = (loggers: StoredLogger[]): { first: string; last: string }[] =>
    loggers.flatMap(({ latest }) => (latest ? [{ first: latest[0], last: latest[1] }] : []));
  const all = $derived(groups.flatMap((group) => group.loggers));
  const extent = $derived.by(() => {
    const spans = [...spansOf(all), ...marks.map(({ from, to }) => ({ first: from, last: to }))];
    return spans.length > 0 ? extentOf(spans) : undefined;
  });
  const home = $derived(spansOf(around).length > 0 ? extentOf(spansOf(around)) : extent);
  const range = $derived(extent && home && confine(zoomed ?? home, extent));
  const channel = $derived(
    app
      .catalogue(all[0]?.device.protocol)
      ?.histories.flatMap((each) => each.channels)
      .find((each) => each.cold_chain),
  );

  /** The requests as JSON text, so that marking a stretch or recolouring a curve does not load them again. */
  const wanted = $derived(
    JSON.stringify(
      all
        .map(({ device, history, channels }) => ({
          device: device.key,
          history,
          channel: channels.find((key) => key === study.chosenChannel) ?? channels[0] ?? "",
          period: range ? periodOf(range) : {},
          width: Math.round(width / 2),
        }))
        .sort((a, b) => a.device - b.device),
    ),
  );
  const loaded = new Loader(() => {
    const requests = JSON.parse(wanted) as Parameters<typeof call<"series">>[1][];
    const load = async (args: (typeof requests)[number]) => [args.device, await call("series", args)] as const;
    return width > 0 ? async () => new Map(await Promise.all(requests.map(load))) : undefined;
  }, 30);

  function onselect({ from, to }: Range): void {
    const rounded = (time: number): string => new Date(Math.round(time / MINUTE_MS) * MINUTE_MS).toISOString();
    onmark({ from: rounded(from), to: rounded(to) });
  }

  function draw(into: HTMLElement): (() => void) | undefined {
    void app.activeTheme;
    if (width === 0 || !range || !channel) return undefined;
    const traces = groups.flatMap(({ colour, loggers }) =>
      loggers.flatMap(({ device }): Trace[] => {
        const series = loaded.value?.get(device.key);
        return series ? [{ name: device.device_id, colour, series }] : [];
      }),
    );
    const chart = plot(into, { channel, traces, range, limits, width, height: HEIGHT, onselect });
    const percent = (time: string): number =>
      Math.min(100, Math.max(0, ((Date.parse(time) - range.from) / (range.to - range.from)) * 100));
    for (const { from, to, label } of marks.filter((mark) => percent(mark.to) > percent(mark.from))) {
      const band = Object.assign(document.createElement("div"), { className: "mark", textContent: label });
      Object.assign(band.style, { left: `${percent(from)}%`, right: `${100 - percent(to)}%` });
      chart.over.append(band);
    }
    return () => chart.destroy();
  }
</script>

{#if range && extent}
  <figure class="card" aria-label="Readings">
    <RangeTools {range} {extent} onrange={(next) => (zoomed = next)} />
    <FailureNote failure={loaded.failure} />
    <div class="canvas" style:height="{HEIGHT}px" bind:clientWidth={width} {@attach draw}></div>
    <figcaption class="row wrap small">
      {#each groups.filter((group) => group.loggers.length > 0) as { name, colour } (colour)}
        <span class="row"><span class="swatch" style:background="var(--series-{colour})"></span>{name}</span>
      {/each}
      <span class="muted">In {shownUnit()}. {hint}</span>
    </figcaption>
  </figure>
{/if}

<style>
  figure {
    padding-block: 8px 10px;
  }

  figcaption {
    gap: 2px 14px;
  }

  .canvas {
    overflow: hidden;
  }

  .canvas :global(:is(.u-select, .mark)) {
    background: color-mix(in srgb, var(--accent) 14%, transparent);
  }

  .canvas :global(.mark) {
    position: absolute;
    inset-block: 0;
    overflow: hidden;
    font-size: 11px;
    text-align: center;
    white-space: nowrap;
    pointer-events: none;
  }

  .swatch {
    width: 14px;
    height: 3px;
  }
</style>
