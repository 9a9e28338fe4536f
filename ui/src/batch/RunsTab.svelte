<!-- Chooses one of the stored runs and shows it. -->
<script lang="ts">
  import Layers from "~icons/lucide/layers";

  import { call } from "../api/client";
  import Empty from "../components/Empty.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import { unitsIn } from "../lib/runs";
  import { formatTime } from "../lib/time";
  import { batch } from "../state/batch.svelte";
  import { Loader } from "../state/loader.svelte";
  import RunView from "./RunView.svelte";

  const MOST_RUNS = 50;
  const stored = new Loader(() => {
    void [batch.revision, batch.shown];
    return () => call("batch_runs", { limit: MOST_RUNS });
  });
  const live = $derived(batch.active?.run);
  const runs = $derived((stored.value ?? []).map((run) => (run.id === live?.id ? live : run)));
  const run = $derived(batch.shown ? runs.find(({ id }) => id === batch.shown) : runs[0]);
</script>

{#if stored.value?.length === 0}
  <Empty
    icon={Layers}
    title="No batch has been run"
    detail="Each run is kept here, and can be taken up again after a restart."
  >
    <button onclick={() => (batch.tab = "setup")}>Set up a batch</button>
  </Empty>
{:else}
  <div class="page">
    <FailureNote failure={stored.failure} />
    {#if run}
      <RunView {run} isActive={run.id === live?.id} isStale={stored.busy}>
        <select class="grow" aria-label="Run" bind:value={() => run.id, (id) => (batch.shown = id)}>
          {#each runs as each (each.id)}
            {@const passed = `${unitsIn(each, "passed").length} of ${each.units.length} passed`}
            <option value={each.id}>
              {[formatTime(each.time), each.profile, each.job, passed].filter(Boolean).join(" · ")}
            </option>
          {/each}
        </select>
      </RunView>
    {/if}
  </div>
{/if}
