<!-- The buttons that move and zoom a chart's range. -->
<script lang="ts">
  import ChevronLeft from "~icons/lucide/chevron-left";
  import ChevronRight from "~icons/lucide/chevron-right";
  import ZoomIn from "~icons/lucide/zoom-in";
  import ZoomOut from "~icons/lucide/zoom-out";

  import { localTime, zoneName } from "../lib/time";
  import { pan, type Range, zoom } from "./range";

  const DAY_MS = 86_400_000;
  const SPANS = { Day: DAY_MS, Week: 7 * DAY_MS, Month: 30 * DAY_MS, Year: 365 * DAY_MS };
  const MOVES = [
    { label: "Earlier", icon: ChevronLeft, move: (range: Range): Range => pan(range, -0.5) },
    { label: "Zoom out", icon: ZoomOut, move: (range: Range): Range => zoom(range, 2) },
    { label: "Zoom in", icon: ZoomIn, move: (range: Range): Range => zoom(range, 0.5) },
    { label: "Later", icon: ChevronRight, move: (range: Range): Range => pan(range, 0.5) },
  ];

  const { range, extent, onrange }: { range: Range; extent: Range; onrange: (range: Range) => void } = $props();
  const spans = $derived(Object.entries(SPANS).filter(([, length]) => length < extent.to - extent.from));
</script>

<div class="row wrap" role="toolbar" aria-label="Period">
  <div class="row tight">
    {#each MOVES as { label, icon: Icon, move } (label)}
      <button class="quiet" title={label} aria-label={label} onclick={() => onrange(move(range))}><Icon /></button>
    {/each}
    {#each spans as [label, length] (label)}
      <button class="quiet" onclick={() => onrange({ from: range.to - length, to: range.to })}>{label}</button>
    {/each}
    <button class="quiet" onclick={() => onrange(extent)}>All</button>
  </div>
  <output class="grow muted small numbers">{localTime(range.from)} to {localTime(range.to)}, {zoneName()}</output>
</div>

<style>
  .tight {
    gap: 0;
  }

  output {
    flex-basis: max-content;
    text-align: right;
  }
</style>
