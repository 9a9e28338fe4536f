<!-- A collection as it goes, and then its summary, with alarms first. -->
<script lang="ts">
  import { type CollectedLogger, type CollectionState, type CollectionView, openFile } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import ProgressBar from "../components/ProgressBar.svelte";
  import ResultBanner from "../components/ResultBanner.svelte";
  import type { Tone } from "../components/tones";
  import { formatTemperature, inPreferredUnit } from "../lib/temperature";
  import { toasts } from "../state/toasts.svelte";
  import { collection } from "./collection.svelte";

  const TONES: Record<CollectionState, Tone> = {
    alarm: "bad",
    failed: "bad",
    incomplete: "warning",
    no_limits: "warning",
    waiting: "neutral",
    working: "neutral",
    ok: "good",
  };

  const { view }: { view: CollectionView } = $props();
  const { isRunning } = $derived(collection);
  const tone = $derived.by((): Tone => {
    if (isRunning) return "neutral";
    if (view.rows.some(({ logger }) => TONES[logger.state] === "bad")) return "bad";
    return view.attention.length > 0 ? "warning" : "good";
  });
  const detail = $derived(isRunning ? "Working…" : view.attention.join(" ") || "No report shows an alarm.");

  const open = (path: string): void => void openFile(path).catch(toasts.fail);

  function range({ summary }: CollectedLogger): string {
    const ends = [summary?.min_c, summary?.max_c].filter((end) => typeof end === "number");
    return ends.map((end) => formatTemperature(end)).join(" to ");
  }
</script>

<section class="page grow" aria-label="Collection">
  <div class="row">
    <h1 class="grow">Collection</h1>
    {#if isRunning}
      <button onclick={collection.cancel}>Cancel</button>
    {:else}
      {#each view.summaries.slice(0, 1) as pdf (pdf)}<button onclick={() => open(pdf)}>Open the summary</button>{/each}
      <button title={view.folder} onclick={() => open(view.folder)}>Open the folder</button>
      <button onclick={() => (collection.isShown = false)}>Close</button>
    {/if}
  </div>
  <ResultBanner {tone} title={view.tally} {detail} />
  <FailureNote failure={view.error ?? undefined} />
  <div class="card">
    <table aria-label="Loggers">
      <thead>
        <tr>
          <th class="logger">Logger</th><th class="state">Result</th><th>Details</th>
          <th class="link"><span class="unseen">Report</span></th>
        </tr>
      </thead>
      <tbody>
        {#each view.rows as { logger, label, remarks, missed_profile, progress } (logger.position)}
          {@const isOpen = isRunning && (logger.state === "waiting" || logger.state === "working")}
          {@const { report } = logger}
          <tr>
            <td>
              <p class="clip numbers">{logger.device_id}</p>
              <p class="clip muted small">{logger.identity?.name}</p>
            </td>
            <td>
              <Badge tone={TONES[logger.state]} label={isOpen ? (progress ? "Working" : "Waiting") : label} />
              {#if missed_profile}<Badge tone="warning" label="Not set up" />{/if}
              {#if logger.simulated}<Badge tone="simulated" label="Simulated" />{/if}
            </td>
            <td>
              {#if progress}
                <ProgressBar {progress} />
              {:else}
                <p class="numbers">{range(logger)}</p>
                <p class="muted small">{inPreferredUnit(remarks.join(" "))} {logger.error?.next_step}</p>
              {/if}
            </td>
            <td>
              {#if report && !isRunning}
                <button class="quiet" aria-label="Report of {logger.device_id}" onclick={() => open(report)}>
                  Report
                </button>
              {/if}
            </td>
          </tr>
        {/each}
      </tbody>
    </table>
  </div>
</section>

<style>
  .card {
    padding-block: 4px;
  }

  table {
    table-layout: fixed;
  }

  td {
    height: 42px;
    padding-block: 2px;
  }

  td button {
    color: var(--accent);
  }

  .logger {
    width: 21%;
  }

  .state {
    width: 125px;
  }

  .link {
    width: 62px;
  }
</style>
