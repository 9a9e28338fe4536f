<!-- One device in the list, with its latest readings and badges. -->
<script lang="ts">
  import Badge from "../components/Badge.svelte";
  import { type Entry, isStale, subtitle } from "../lib/entries";
  import { formatReading, plural } from "../lib/format";
  import { formatDuration } from "../lib/time";
  import { app } from "../state/app.svelte";
  import { bench } from "../state/bench.svelte";
  import { eventName } from "../state/feed.svelte";
  import CareBadges from "./CareBadges.svelte";
  import TickBox from "./TickBox.svelte";

  const { entry, onopen }: { entry: Entry; onopen: (entry: Entry) => void } = $props();
  const { nearby, known } = $derived(entry);
  const catalogue = $derived(app.catalogue(entry.protocol));
  const connection = $derived(nearby && bench.connections.get(entry.target));
  const [headline, ...readings] = $derived(
    (catalogue?.live ?? []).map((channel) => formatReading(channel, nearby?.readings[channel.key])).filter(Boolean),
  );
  /** A connected device stops advertising, so its last advert knows nothing of what has been changed. */
  const badges = $derived(connection?.info ? [] : (nearby?.badges ?? []));
  const identity = $derived([
    entry.model === entry.name || entry.deviceId === entry.name ? catalogue?.category : entry.model,
    entry.deviceId ?? nearby?.address,
  ]);
  const details = $derived(nearby ? [...readings, nearby.rssi_dbm && `${nearby.rssi_dbm} dBm`.replace("-", "−")] : []);
</script>

<div class="entry">
  <TickBox {entry} /><button
    class="quiet device"
    aria-current={bench.selected?.key === entry.key}
    onclick={() => onopen(entry)}
  >
    <span class="row">
      <strong class="clip grow">{entry.name}</strong>
      <strong class="numbers" class:muted={isStale(entry)}>{headline}</strong>
    </span>
    <span class="row wrap muted small facts">
      <span class="clip">{subtitle(entry.name, identity)}</span>
      <span class="numbers">
        {nearby ? details.filter(Boolean).join(" · ") : plural(known?.records ?? 0, "record")}
      </span>
    </span>
    <span class="row wrap badges">
      {#each badges as badge (badge.label)}<Badge {...badge} />{/each}
      <CareBadges {entry} />
      {#if nearby?.unsupported}<Badge tone="neutral" label="Adverts only" />{/if}
      {#if entry.simulated}<Badge tone="simulated" label="Simulated" />{/if}
      {#if connection?.info && !connection.machine && connection.feed.events[0]}
        <Badge tone="warning" label="Last event: {eventName(connection.feed.events[0].name)}" />
      {/if}
      {#if connection?.lost}
        <Badge tone="bad" label="Not answering" />
      {:else if connection?.info}
        <Badge tone="neutral" label={connection.isBusy ? "Working…" : "Connected"} />
      {:else if isStale(entry)}
        <Badge tone="neutral" label="Heard {formatDuration(nearby?.age_s ?? 0)} ago" />
      {/if}
    </span>
  </button>
</div>

<style>
  .entry {
    display: flex;
    padding: 1px 6px;
  }

  .device {
    flex: 1;
    min-width: 0;
    flex-direction: column;
    align-items: stretch;
    gap: 1px;
    padding: 8px 8px 8px 4px;
    font-weight: 400;
    text-align: left;
  }

  .device[aria-current="true"],
  .device[aria-current="true"]:hover:enabled {
    background: var(--accent-soft);
  }

  strong {
    font-size: 13.5px;
    font-weight: 600;
  }

  /* The readings take a line of their own before the ID is cut short. */
  .facts {
    justify-content: space-between;
    row-gap: 0;
  }

  .badges {
    gap: 4px;
  }

  .badges:has(:global(.badge)) {
    margin-top: 4px;
  }
</style>
