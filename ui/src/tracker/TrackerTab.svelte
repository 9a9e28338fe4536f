<!-- The Received tab: a tracker's latest values, track, files and alarms. -->
<script lang="ts">
  import RadioTower from "~icons/lucide/radio-tower";

  import { call, type TrackerParameter } from "../api/client";
  import Empty from "../components/Empty.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";
  import Tile from "../components/Tile.svelte";
  import { formatKey, formatLoose, formatReading, formatValue } from "../lib/format";
  import { formatTime } from "../lib/time";
  import { Poll } from "../state/poll.svelte";
  import type { TabProps } from "../state/props";
  import FileRow from "./FileRow.svelte";
  import TableCard from "./TableCard.svelte";
  import TrackCard from "./TrackCard.svelte";

  const { catalogue, device }: TabProps = $props();
  const view = new Poll(async () => device && call("tracker", { device: device.key }), 1500);

  const parameters = $derived(view.value?.parameters ?? []);
  const newest = $derived(parameters[0]?.time);
  const current = $derived(
    new Map(parameters.filter(({ time }) => time === newest).map(({ key, value }) => [key, value])),
  );
  const tiles = $derived(
    (catalogue?.live ?? []).filter(({ key }) => current.has(key) && key !== "lat" && key !== "lon"),
  );
  const isList = ({ value }: TrackerParameter): boolean => Array.isArray(value) && typeof value[0] === "object";
  const events = $derived(view.value?.events.map(({ time, event, text }) => ({ time, event, text })) ?? []);
</script>

<div class="page">
  <FailureNote failure={view.failure} />
  {#if device && view.value && (newest || events.length > 0)}
    {#if newest}<p class="muted">Latest reading: {formatTime(newest)}</p>{/if}
    {#if current.has("alarms")}
      <Note tone="bad" title="Alarm:" detail={formatKey(formatLoose(current.get("alarms")))} />
    {/if}
    {#if current.has("position")}
      <Note
        tone="warning"
        title="The latest reading has no position:"
        detail="{formatLoose(current.get('position'))}."
      />
    {/if}
    <div class="tiles">
      {#each tiles as channel (channel.key)}
        <Tile label={channel.label} value={formatReading(channel, current.get(channel.key))} />
      {/each}
    </div>
    {#if view.value.track.length > 0}<TrackCard {device} track={view.value.track} />{/if}
    {#if view.value.files.length > 0}
      <div class="card stack">
        <h2>Photos and files</h2>
        {#each view.value.files as file (file.id)}<FileRow {file} />{/each}
      </div>
    {/if}
    {#each parameters.filter(isList) as { key, value, time } (key)}
      <TableCard title={formatKey(key)} rows={value as Record<string, unknown>[]} {time} />
    {/each}
    <div class="card">
      <h2>All parameters</h2>
      <dl class="facts">
        {#each parameters.filter((each) => !isList(each) && each.key !== "unread") as { key, value, time } (key)}
          <dt>{key}</dt>
          <dd>
            {value === null ? "No reading" : formatValue(key, value)}
            {#if time !== newest}<span class="muted small">last sent {formatTime(time)}</span>{/if}
          </dd>
        {/each}
      </dl>
    </div>
    {#if events.length > 0}<TableCard title="Alarms and messages" rows={events} />{/if}
  {:else if view.value || !device}
    <Empty
      icon={RadioTower}
      title="Nothing received yet"
      detail="Values, the track and files appear here as the device reports."
    />
  {/if}
</div>

<style>
  .tiles {
    display: grid;
    grid-template-columns: repeat(auto-fill, minmax(125px, 1fr));
    gap: 10px;
  }
</style>
