<!-- The searchable list of devices, as rows or as a table. -->
<script lang="ts">
  import Cable from "~icons/lucide/cable";
  import ListFilter from "~icons/lucide/list-filter";
  import Radar from "~icons/lucide/radar";
  import Table from "~icons/lucide/table";

  import { collection } from "../collect/collection.svelte";
  import Empty from "../components/Empty.svelte";
  import Note from "../components/Note.svelte";
  import VirtualList from "../components/VirtualList.svelte";
  import type { Entry } from "../lib/entries";
  import { app } from "../state/app.svelte";
  import { bench } from "../state/bench.svelte";
  import { stored } from "../state/stored.svelte";
  import DeviceRow from "./DeviceRow.svelte";
  import DeviceTable from "./DeviceTable.svelte";
  import { NO_FILTER } from "./filter";
  import FilterFields from "./FilterFields.svelte";
  import { list } from "./list.svelte";
  import ListActions from "./ListActions.svelte";
  import PortDialog from "./PortDialog.svelte";

  const { isTable }: { isTable: boolean } = $props();
  let wantsFilters = $state(false);
  let asksPort = $state(false);
  /** The filter fields stay in view while they hide any devices, so that the user sees why some are missing. */
  const isNarrowed = $derived(Boolean(list.filter.family || list.filter.trouble) || list.filter.signal !== "any");
  const showsFilters = $derived(isTable || wantsFilters || isNarrowed);

  // A search or an order must cover every device, not only the recent ones.
  $effect(() => {
    if (list.isFiltered || list.order !== "usual") void stored.loadAll();
  });

  function open(entry: Entry): void {
    collection.isShown = false;
    if (app.preferences.device_view === "table") app.prefer({ device_view: "list" });
    // A logger that is being collected is not free to be connected to.
    bench.open(entry, !collection.holds(entry.target));
  }

  function toggleTable(): void {
    // A connected device does not advertise, so the table would have nothing live to show for it.
    if (!isTable) bench.close();
    app.prefer({ device_view: isTable ? "list" : "table" });
    collection.isShown = false;
  }
</script>

{#snippet ending()}
  {#if stored.isLoadingAll}
    <p class="muted small loading" role="status">Loading older devices…</p>
  {:else if list.lines.length === 0 && list.isFiltered}
    <Empty icon={Radar} title="No match" detail="No device fits the search and the filters.">
      <button onclick={() => (list.filter = { ...NO_FILTER })}>Show all</button>
    </Empty>
  {:else if list.lines.length === 0 && !bench.bluetooth}
    <Empty
      icon={Radar}
      title="Listening for devices"
      detail="Bring one close. A sleeping device may need its button pressed."
    />
  {/if}
  {#if list.others.length > 0}
    <button class="quiet muted small others" onclick={() => (list.showsOthers = !list.showsOthers)}>
      {list.showsOthers ? "Hide" : "Show"} other Bluetooth devices ({list.others.length})
    </button>
  {/if}
{/snippet}

<section aria-label="Devices" class:wide={isTable}>
  <header class="stack">
    <div class="row">
      <h1 class="grow">Devices</h1>
      <label class="row small">
        Demo
        <input
          type="checkbox"
          role="switch"
          checked={app.preferences.demo}
          onchange={(e) => app.prefer({ demo: e.currentTarget.checked })}
        />
      </label>
    </div>
    <div class="row tools">
      <input
        class="grow"
        type="search"
        aria-label="Search devices"
        placeholder="Search by name or ID"
        bind:value={list.filter.text}
      />
      {#if !isTable}
        <button
          title="Filter and sort"
          aria-label="Filter and sort"
          aria-pressed={showsFilters}
          onclick={() => (wantsFilters = !wantsFilters)}
        >
          <ListFilter />
        </button>
      {/if}
      <button title="Table view" aria-label="Table view" aria-pressed={isTable} onclick={toggleTable}><Table /></button>
    </div>
    {#if showsFilters}<FilterFields />{/if}
    {#if bench.bluetooth}
      <Note
        tone="warning"
        title={bench.bluetooth.message}
        detail={app.preferences.demo ? null : bench.bluetooth.next_step}
      >
        {#if !app.preferences.demo}<button onclick={() => app.prefer({ demo: true })}>Show demo devices</button>{/if}
      </Note>
    {/if}
  </header>

  {#if isTable}
    <DeviceTable onopen={open} children={ending} />
  {:else}
    <VirtualList items={list.lines} usualHeight={58} children={ending} onend={() => void stored.loadAll()}>
      {#snippet row(line)}
        {#if "heading" in line}
          <h2 class="muted">{line.heading}</h2>
        {:else}
          <DeviceRow entry={line.entry} onopen={open} />
        {/if}
      {/snippet}
    </VirtualList>
  {/if}
  <footer>
    <ListActions />
    <button class="quiet" onclick={() => (asksPort = true)}><Cable />Open a serial port…</button>
  </footer>
</section>

{#if asksPort}<PortDialog onclose={() => (asksPort = false)} />{/if}

<style>
  section {
    display: flex;
    flex: none;
    flex-direction: column;
    width: clamp(290px, 24vw, 360px);
    border-right: 1px solid var(--line);
    background: var(--surface);
  }

  .wide {
    flex: 1;
    min-width: 0;
  }

  header {
    gap: 10px;
    padding: 16px 14px 6px;
  }

  .tools {
    gap: 4px;
  }

  .tools button {
    padding: 0 7px;
  }

  footer {
    display: flex;
    flex-direction: column;
    gap: 4px;
    padding: 6px 8px;
    border-top: 1px solid var(--line);
  }

  .wide footer {
    flex-direction: row;
  }

  .loading {
    padding: 10px;
    text-align: center;
  }

  .others {
    width: 100%;
  }

  h2 {
    padding: 12px 14px 3px;
    font-size: 11px;
    letter-spacing: 0.04em;
    text-transform: uppercase;
  }
</style>
