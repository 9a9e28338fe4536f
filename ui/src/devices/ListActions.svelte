<!-- The jobs on several devices: on those that are ticked, or else on all loggers in range. -->
<script lang="ts">
  import Download from "~icons/lucide/download";
  import X from "~icons/lucide/x";

  import { collection } from "../collect/collection.svelte";
  import type { Entry } from "../lib/entries";
  import { plural } from "../lib/format";
  import { app } from "../state/app.svelte";
  import { batch } from "../state/batch.svelte";
  import { list } from "./list.svelte";

  /** The loggers to collect, fixed at the click, so that one that comes into range later is not added unseen. */
  let collecting = $state.raw<Entry[]>();
  const tickedLoggers = $derived(list.ticked.filter((entry) => entry.canCollect));
  const isBusy = $derived(collection.isRunning || batch.active !== null);

  function applyProfile(): void {
    batch.choose(list.ticked);
    list.ticks.clear();
    app.screen = "batch";
  }
</script>

{#if list.ticked.length > 0}
  <div class="row wrap">
    <span class="row ticked" role="status">
      {list.ticked.length} ticked
      <button class="quiet" aria-label="Untick all" onclick={() => list.ticks.clear()}><X /></button>
    </span>
    <button class="primary" disabled={isBusy || !tickedLoggers.length} onclick={() => (collecting = tickedLoggers)}>
      Collect {plural(tickedLoggers.length, "logger")}…
    </button>
    <button disabled={isBusy} onclick={applyProfile}>Apply a profile…</button>
  </div>
{:else if list.loggersInRange.length > 0 && !isBusy}
  <button onclick={() => (collecting = list.loggersInRange)}>
    <Download />Collect {plural(list.loggersInRange.length, "logger")} in range…
  </button>
{/if}
{#if collection.view && !collection.isShown}
  <button class="quiet" onclick={() => (collection.isShown = true)}>
    {collection.isRunning ? "Collecting" : "Last collection"}: {collection.view.tally}
  </button>
{/if}

{#if collecting}
  {#await import("../collect/CollectDialog.svelte") then { default: CollectDialog }}
    <CollectDialog loggers={collecting} onstart={() => list.ticks.clear()} onclose={() => (collecting = undefined)} />
  {/await}
{/if}

<style>
  .wrap {
    gap: 0 6px;
  }

  .ticked {
    flex: 1 0 200px;
    justify-content: space-between;
    padding-left: 4px;
  }
</style>
