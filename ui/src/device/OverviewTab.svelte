<!-- A device's state, facts, calibration, actions and latest changes. -->
<script lang="ts">
  import ActionList from "../actions/ActionList.svelte";
  import Badge from "../components/Badge.svelte";
  import Tile from "../components/Tile.svelte";
  import { formatCount, formatFact, formatReading } from "../lib/format";
  import { formatClockError, formatDuration, formatTime } from "../lib/time";
  import CalibrationCard from "../qualify/CalibrationCard.svelte";
  import ChangeLog from "../records/ChangeLog.svelte";
  import type { TabProps } from "../state/props";
  import { canBeReached } from "./tabs";

  const ON_TIME_S = 2;

  const { entry, connection, catalogue, device }: TabProps = $props();
  const { nearby } = $derived(entry);
  const status = $derived(device?.status);

  const advertised = $derived((catalogue?.live ?? []).filter((channel) => nearby?.readings[channel.key] !== undefined));
  const age = $derived(nearby && nearby.age_s > 2 ? `${formatDuration(nearby.age_s)} ago` : "Now");
  /** A connected device stops advertising, so its badges go stale. The warnings stay, since no fact repeats them. */
  const badges = $derived(
    (nearby?.badges ?? []).filter(({ tone }) => !connection.info || tone === "bad" || tone === "warning"),
  );
  const battery = $derived.by(() => {
    if (advertised.some((channel) => channel.key.startsWith("battery"))) return undefined;
    return typeof status?.battery_pct === "number"
      ? `${status.battery_pct} %`
      : status?.battery_v && `${status.battery_v} V`;
  });

  const facts = $derived(
    [
      ["Model", device?.model ?? entry.model],
      ["ID", device?.device_id ?? entry.deviceId],
      ["Firmware", device?.firmware ?? nearby?.firmware],
      ["Address", nearby?.address],
      ...(status?.facts ?? []).map((fact) => [fact.label, formatFact(fact)]),
      ["First sample", status?.recording && formatTime(status.recording.first)],
      ["Last sample", status?.recording && formatTime(status.recording.last)],
      [
        canBeReached(catalogue) ? "Last connected" : "First imported",
        !connection.info && device && formatTime(device.last_seen),
      ],
    ].filter(([, text]) => text),
  );
</script>

<div class="page">
  <div class="row wrap tiles">
    {#each advertised as channel (channel.key)}
      <Tile label={channel.label} value={formatReading(channel, nearby?.readings[channel.key])} detail={age} />
    {/each}
    {#if battery}<Tile label="Battery" value={battery} />{/if}
    {#if typeof status?.clock_error_s === "number"}
      <Tile
        label="Clock"
        value={formatClockError(status.clock_error_s, ON_TIME_S) ?? "On time"}
        detail="Against this PC"
      />
    {/if}
    {#if status?.recording}
      <Tile
        label="Samples on device"
        value={formatCount(status.recording.count)}
        detail="{formatCount(device?.records ?? 0)} stored here"
      />
    {:else if device}
      <Tile label="Records stored here" value={formatCount(device.records)} />
    {/if}
  </div>

  <div class="card">
    <h2 class="row wrap">
      <span class="grow">{connection.info || !device ? "Device" : "Device, as last read"}</span>
      {#if connection.info && badges.length > 0}<span class="muted small">At its last advert</span>{/if}
      {#each badges as badge (badge.label)}<Badge {...badge} />{/each}
    </h2>
    <dl class="facts">
      {#each facts as [label, text], index (index)}
        <dt>{label}</dt>
        <dd>{text}</dd>
      {/each}
    </dl>
  </div>

  {#if device && catalogue?.histories.some(({ channels }) => channels.some((channel) => channel.cold_chain))}
    <CalibrationCard {device} />
  {/if}
  {#if catalogue?.actions.length && !nearby?.unsupported}<ActionList {catalogue} {connection} />{/if}
  {#if catalogue && device && canBeReached(catalogue)}<ChangeLog
      {catalogue}
      {device}
      revision={connection.revision}
    />{/if}
</div>

<style>
  .tiles {
    align-items: stretch;
    gap: 10px;
  }
</style>
