<!-- One run, with a row for each unit, as it goes and afterwards. -->
<script lang="ts">
  import type { Snippet } from "svelte";

  import { call, type ShownRun } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import ProgressBar from "../components/ProgressBar.svelte";
  import { plural } from "../lib/format";
  import { unitBadge, unitName, unitsIn } from "../lib/runs";
  import { inPreferredUnit } from "../lib/temperature";
  import CommissioningDialog from "../records/CommissioningDialog.svelte";
  import StartDialog from "../run-setup/StartDialog.svelte";
  import { batch } from "../state/batch.svelte";
  import { saveAs } from "../state/save-as";
  import RunResult from "./RunResult.svelte";

  interface Props {
    run: ShownRun;
    isActive: boolean;
    /** A newer state of the run is being loaded. */
    isStale: boolean;
    /** Goes before the buttons. */
    children: Snippet;
  }

  const { run, isActive, isStale, children }: Props = $props();
  const open = $derived(unitsIn(run, "failed", "running", "waiting"));
  /** Rows keep their places during a run. Afterwards, what needs attention comes first. */
  const units = $derived(
    isActive ? run.units : [...open, ...unitsIn(run, "skipped", "deleted"), ...unitsIn(run, "passed")],
  );
  let isResuming = $state(false);
  let record = $state<string>();

  function save(extension: string): void {
    const name = `Batch ${run.job || run.profile}.${extension}`;
    void saveAs("Save the summary", name, (path) => call("save_batch_summary", { run: run.id, path }));
  }
</script>

<div class="row">
  {@render children()}
  {#if isActive}
    <button onclick={batch.cancel}>Cancel</button>
  {:else}
    <button onclick={() => save("pdf")}>Summary PDF…</button>
    <button onclick={() => save("csv")}>Summary CSV…</button>
    {#if open.length > 0}
      <button class="primary" disabled={batch.active !== null} onclick={() => (isResuming = true)}>
        Redo {plural(open.length, "device")}…
      </button>
    {/if}
  {/if}
</div>

{#if isActive || !isStale}
  <RunResult {run} {isActive} />
  <div class="card">
    <table aria-label="Units">
      <thead>
        <tr>
          <th class="device">Device</th><th class="state">Result</th><th>Details</th><th class="link">
            <span class="unseen">Record</span>
          </th>
        </tr>
      </thead>
      <tbody>
        {#each units as unit (unit.position)}
          {@const progress = isActive && unit.state === "running" && batch.active?.progress[unit.position]}
          {@const { error, simulated, settings } = unit.work}
          <tr>
            <td>
              <span class="numbers">{unitName(unit)}</span>
              {#if simulated}<Badge tone="simulated" label="Simulated" />{/if}
            </td>
            <td><Badge {...unitBadge(run, unit, isActive)} /></td>
            <td>
              {#if progress}
                <ProgressBar {progress} />
              {:else if error}
                {inPreferredUnit(error.message)} <span class="muted">{error.next_step}</span>
              {:else if unit.state === "passed"}
                {unit.wanted["name"] ? `${String(unit.wanted["name"])} ·` : ""}
                <span class="muted">
                  {plural(settings.filter(({ result }) => result === "verified").length, "setting")} verified
                </span>
                {run.remarks[unit.position]}
              {/if}
            </td>
            <td>
              {#if unit.record}
                <button
                  class="quiet"
                  aria-label="Record of {unitName(unit)}"
                  onclick={() => (record = unit.record ?? undefined)}
                >
                  Record…
                </button>
              {/if}
            </td>
          </tr>
        {/each}
      </tbody>
    </table>
  </div>
{/if}

{#if isResuming}
  <StartDialog
    title="Redo {plural(open.length, 'device')}?"
    source={{ type: "resume", run: run.id, list: null }}
    offersLoss={open.some(({ work }) => work.error?.code === "backup_failed")}
    onclose={() => (isResuming = false)}
  />
{/if}
{#if record}<CommissioningDialog {record} onclose={() => (record = undefined)} />{/if}

<style>
  .card {
    padding-block: 4px;
  }

  table {
    table-layout: fixed;
  }

  td {
    height: 33px;
    padding-block: 1px;
  }

  .device {
    width: 24%;
  }

  .state {
    width: 150px;
  }

  .link {
    width: 80px;
  }
</style>
