<!-- A device's readings and events as they come, and a machine's controls. -->
<script lang="ts">
  import Activity from "~icons/lucide/activity";
  import { onMount } from "svelte";

  import type { Channel } from "../api/client";
  import Empty from "../components/Empty.svelte";
  import Note from "../components/Note.svelte";
  import Tile from "../components/Tile.svelte";
  import { formatReading } from "../lib/format";
  import { formatControl } from "../lib/machine";
  import { formatDuration, formatTime } from "../lib/time";
  import type { TabProps } from "../state/props";
  import AcceptanceTest from "./AcceptanceTest.svelte";
  import EventList from "./EventList.svelte";
  import LiveChart from "./LiveChart.svelte";
  import MachineControls from "./MachineControls.svelte";
  import ProgrammeEditor from "./ProgrammeEditor.svelte";

  /** Readings older than this are marked as old. */
  const FRESH_MS = 10_000;

  const { connection, catalogue }: TabProps = $props();
  const { feed, machine } = $derived(connection);
  const channels = $derived(catalogue?.live ?? []);
  const shown = $derived(channels.filter((channel) => machine !== undefined || channel.key in feed.latest));

  let now = $state(Date.now());
  onMount(() => {
    const timer = setInterval(() => (now = Date.now()), 1000);
    return () => clearInterval(timer);
  });
  const charted = $derived.by(() => {
    void now;
    const hasPoints = (channel: Channel): boolean => feed.points(channel.key).some((point) => point.max !== null);
    return channels.filter((channel) => channel.plot.type !== "none" && hasPoints(channel));
  });
  const isOld = $derived(
    feed.lastReadingAt !== undefined && (connection.lost !== undefined || now - feed.lastReadingAt > FRESH_MS),
  );

  function reading(channel: Channel): string {
    const value = feed.latest[channel.key];
    if (channel.unit === "s" && typeof value === "number") return formatDuration(value);
    return value === null ? "–" : formatReading(channel, value) || "–";
  }

  /** The value as the console shows it, if the console uses another unit, such as mph. */
  function onConsole({ key }: Channel): string | undefined {
    const control = machine?.controls.find((each) => each.channel === key);
    const value = feed.latest[key];
    if (!control || control.scale === 1 || typeof value !== "number") return undefined;
    return formatControl(control, value / control.scale);
  }
</script>

<div class="page">
  {#if isOld && feed.lastReadingAt}
    <Note tone="warning" title="These readings are old." detail="The last came at {formatTime(feed.lastReadingAt)}." />
  {/if}
  {#if shown.length > 0}
    <div class="readouts" class:muted={isOld} role="group" aria-label="Readings">
      {#each shown as channel (channel.key)}
        <Tile label={channel.label} value={reading(channel)} detail={onConsole(channel)} />
      {/each}
    </div>
  {:else if feed.events.length === 0}
    <Empty
      icon={Activity}
      title={connection.info ? "Waiting for readings" : "Not connected"}
      detail={connection.info
        ? "They appear here as they come. A logger sends them only in its adverts, so disconnect to see those."
        : "Connect to see readings and events as they happen."}
    />
  {/if}

  {#if machine && catalogue}<MachineControls {machine} {catalogue} {connection} />{/if}
  {#if charted.length > 0}
    <div class="charts">
      {#each charted as channel (channel.key)}<LiveChart {channel} {feed} {now} />{/each}
    </div>
  {/if}
  {#if machine && catalogue}
    <AcceptanceTest {machine} {catalogue} {connection} />
    {#if machine.programme}<ProgrammeEditor programme={machine.programme} {machine} {catalogue} {connection} />{/if}
  {/if}
  {#if feed.events.length > 0}<EventList events={feed.events} {channels} />{/if}
</div>

<style>
  .readouts,
  .charts {
    display: grid;
    grid-template-columns: repeat(auto-fill, minmax(132px, 1fr));
    gap: 8px;
  }

  .charts {
    grid-template-columns: repeat(auto-fill, minmax(280px, 1fr));
  }
</style>
