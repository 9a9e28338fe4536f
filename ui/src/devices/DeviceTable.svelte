<!-- Every device on one line, with what its adverts tell. Nothing is connected to. -->
<script lang="ts">
  import ArrowDown from "~icons/lucide/arrow-down";
  import ArrowUp from "~icons/lucide/arrow-up";
  import type { Snippet } from "svelte";

  import Badge from "../components/Badge.svelte";
  import VirtualList from "../components/VirtualList.svelte";
  import { type Entry, isStale } from "../lib/entries";
  import { formatReading } from "../lib/format";
  import { formatDuration } from "../lib/time";
  import { app } from "../state/app.svelte";
  import { stored } from "../state/stored.svelte";
  import CareBadges from "./CareBadges.svelte";
  import type { Order } from "./filter";
  import { list } from "./list.svelte";
  import TickBox from "./TickBox.svelte";

  const COLUMNS: [string, Order | undefined][] = [
    ["Name", "name"],
    ["ID", "id"],
    ["Model", "family"],
    ["Temperature", "temperature"],
    ["Battery", undefined],
    ["State", undefined],
    ["Alarm", "alarm"],
    ["Signal", "signal"],
  ];

  const { onopen, children }: { onopen: (entry: Entry) => void; children: Snippet } = $props();
  const isAllTicked = $derived(list.tickable.length > 0 && list.tickable.every(({ target }) => list.ticks.has(target)));

  function tickAll(): void {
    const ticks = !isAllTicked;
    for (const { target } of list.tickable) list.ticks[ticks ? "add" : "delete"](target);
  }

  /** The first of these values that the advert has. */
  function reading({ protocol, nearby }: Entry, ...keys: string[]): string {
    const channels = app.catalogue(protocol)?.live.filter(({ key }) => keys.includes(key)) ?? [];
    return channels.map((channel) => formatReading(channel, nearby?.readings[channel.key])).find(Boolean) ?? "";
  }

  function signal(entry: Entry): string {
    if (isStale(entry)) return `${formatDuration(entry.nearby?.age_s ?? 0)} ago`;
    return entry.nearby?.rssi_dbm ? `${entry.nearby.rssi_dbm} dBm`.replace("-", "−") : "";
  }
</script>

<div class="table" role="table" aria-label="Devices">
  <div class="line head muted small" role="row">
    <span class="all" role="columnheader">
      <input type="checkbox" aria-label="Tick all shown" checked={isAllTicked} onchange={tickAll} />
    </span>
    {#each COLUMNS as [label, order] (label)}
      {@const isSorted = order === list.order}
      <span role="columnheader" aria-sort={isSorted ? (list.isReversed ? "descending" : "ascending") : undefined}>
        {#if order}
          <button class="quiet" aria-label="Sort by {label}" onclick={() => list.sortBy(order)}>
            {label}
            {#if isSorted && list.isReversed}<ArrowUp />{:else if isSorted}<ArrowDown />{/if}
          </button>
        {:else}{label}{/if}
      </span>
    {/each}
  </div>
  <VirtualList items={list.lines} usualHeight={35} {children} onend={() => void stored.loadAll()}>
    {#snippet row(line)}
      {#if "heading" in line}
        <div role="row"><span class="heading muted" role="rowheader">{line.heading}</span></div>
      {:else}
        {@const { entry } = line}
        {@const badges = entry.nearby?.badges ?? []}
        <div class="line" role="row">
          <span class="row" role="cell"><TickBox {entry} /></span>
          <span role="cell">
            <button class="quiet name" onclick={() => onopen(entry)}><span class="clip">{entry.name}</span></button>
          </span>
          <span class="clip numbers" role="cell">{entry.deviceId ?? entry.nearby?.address}</span>
          <span class="clip muted" role="cell">{entry.model}</span>
          <span class="numbers" class:muted={isStale(entry)} role="cell">
            <strong>{reading(entry, "temperature_c")}</strong>
          </span>
          <span class="numbers" role="cell">{reading(entry, "battery_pct", "battery_v")}</span>
          <span class="row wrap badges" role="cell">
            {#each badges.filter(({ tone }) => tone !== "bad") as badge (badge.label)}<Badge {...badge} />{/each}
            <CareBadges {entry} />
            {#if entry.simulated}<Badge tone="simulated" label="Simulated" />{/if}
          </span>
          <span class="row wrap badges" role="cell">
            {#each badges.filter(({ tone }) => tone === "bad") as badge (badge.label)}<Badge {...badge} />{/each}
          </span>
          <span class="numbers muted" role="cell">{signal(entry)}</span>
        </div>
      {/if}
    {/snippet}
  </VirtualList>
</div>

<style>
  .table {
    display: flex;
    flex: 1;
    flex-direction: column;
    min-height: 0;
    padding: 0 8px;
  }

  .line {
    display: grid;
    grid-template-columns: 24px minmax(0, 3fr) minmax(0, 2fr) minmax(0, 2fr) 96px 54px minmax(0, 4fr) 104px 72px;
    align-items: center;
    gap: 8px;
    min-height: 35px;
    border-bottom: 1px solid var(--line);
  }

  .head {
    font-weight: 550;
  }

  .all {
    display: flex;
    justify-content: center;
  }

  button {
    max-width: calc(100% + 16px);
    margin-left: -8px;
  }

  .name {
    color: var(--accent);
  }

  strong {
    font-weight: 600;
  }

  .badges {
    gap: 3px;
    padding: 3px 0;
  }

  .heading {
    display: block;
    padding: 14px 6px 5px;
    font-size: 11px;
    font-weight: 620;
    letter-spacing: 0.04em;
    text-transform: uppercase;
  }
</style>
