<!-- One history as charts or a table, with other devices laid over it. -->
<script lang="ts">
  import X from "~icons/lucide/x";

  import type { Channel, Device, DeviceKey, ListedRecording, Stream } from "../api/client";
  import { confine, extentOf, type Range } from "../chart/range";
  import RangeTools from "../chart/RangeTools.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import { limitsOf, within } from "../recordings/recordings";
  import { app } from "../state/app.svelte";
  import { Loader } from "../state/loader.svelte";
  import { stored } from "../state/stored.svelte";
  import ChannelChart from "./ChannelChart.svelte";
  import ReadingTable from "./ReadingTable.svelte";
  import { nameOf, overlays } from "./sources";

  const MAX_OVERLAYS = 4;
  const CHARTS_AT_FIRST = 2;

  interface Props {
    device: Device;
    stream: Stream;
    channels: Channel[];
    /** Undefined for all of them. */
    recording: ListedRecording | undefined;
    /** The history has other recordings too. */
    isShared: boolean;
    /** Undefined while everything is shown. */
    zoomed: Range | undefined;
  }

  let { device, stream, channels, recording, isShared, zoomed = $bindable() }: Props = $props();
  const drawable = $derived(channels.filter((channel) => channel.plot.type !== "none"));
  let toggled = $state<Record<string, boolean>>({});
  const shown = $derived(drawable.filter((channel, index) => toggled[channel.key] ?? index < CHARTS_AT_FIRST));
  let wantsTable = $state(false);
  const isTable = $derived(wantsTable || drawable.length === 0);

  let compared = $state.raw<Device[]>([]);
  void stored.loadAll();
  const comparable = $derived(
    stored.devices.filter((other) => {
      const keys = app
        .catalogue(other.protocol)
        ?.histories.flatMap((history) => history.channels.map(({ key }) => key));
      const isTaken = [device, ...compared].some(({ key }) => key === other.key);
      return other.records > 0 && !isTaken && shown.some(({ key }) => keys?.includes(key));
    }),
  );
  const others = new Loader(() => {
    const args = [compared, stream.history, drawable.map(({ key }) => key)] as const;
    return compared.length > 0 ? () => overlays(...args) : undefined;
  });
  const only = $derived(isShared ? recording : undefined);
  const sources = $derived([
    {
      device: device.key,
      name: nameOf(device),
      colour: 0,
      stream: only ? within(stream, only) : stream,
      recording: only?.key,
    },
    ...(others.value ?? []),
  ]);

  const extent = $derived(extentOf(sources.map((source) => source.stream)));
  const range = $derived(confine(zoomed ?? extent, extent));

  function onrange(wanted: Range): void {
    const next = confine(wanted, extent);
    zoomed = next.to - next.from < extent.to - extent.from ? next : undefined;
  }

  function compare(key: DeviceKey | null): void {
    compared = [...compared, ...comparable.filter((other) => other.key === key)];
  }
</script>

<div class="row wrap">
  {#if drawable.length > 0}
    <div class="row views" role="group" aria-label="View">
      <button aria-pressed={!isTable} onclick={() => (wantsTable = false)}>Chart</button>
      <button aria-pressed={isTable} onclick={() => (wantsTable = true)}>Table</button>
    </div>
  {/if}
  {#if !isTable}
    {#each drawable.length > 1 ? drawable : [] as channel (channel.key)}
      <label class="row channel">
        <input
          type="checkbox"
          checked={shown.includes(channel)}
          onchange={(event) => (toggled[channel.key] = event.currentTarget.checked)}
        />
        {channel.label}
      </label>
    {/each}
    <span class="grow"></span>
    {#each compared as other (other.key)}
      <button
        aria-label="Remove {nameOf(other)}"
        onclick={() => (compared = compared.filter((each) => each !== other))}
      >
        {nameOf(other)}<X />
      </button>
    {/each}
    {#if comparable.length > 0 && compared.length < MAX_OVERLAYS}
      {#key compared}
        <select aria-label="Compare with" bind:value={() => null, compare}>
          <option value={null}>Compare with…</option>
          {#each comparable as other (other.key)}<option value={other.key}>{nameOf(other)}</option>{/each}
        </select>
      {/key}
    {/if}
  {/if}
</div>
<RangeTools {range} {extent} {onrange} />
<FailureNote failure={others.failure} />

{#if isTable}
  <ReadingTable device={device.key} recording={only?.key} {stream} {channels} {range} />
{:else}
  {#each shown as channel (channel.key)}
    <ChannelChart
      {channel}
      {sources}
      {range}
      limits={limitsOf(recording, channel.key)}
      height={shown.length > 1 ? 190 : 300}
      {onrange}
    />
  {/each}
  <p class="muted small">Drag across a chart to zoom in. Ctrl and the wheel zooms; Shift and the wheel moves.</p>
{/if}

<style>
  .views {
    gap: 4px;
  }

  .channel {
    gap: 5px;
    margin-left: 6px;
  }

  select {
    max-width: 160px;
  }
</style>
