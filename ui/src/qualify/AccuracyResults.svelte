<!-- A row for each logger, and a column for each point. -->
<script lang="ts">
  import type { AccuracySummary, Badge as BadgeProps, ComparisonResult } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import Note from "../components/Note.svelte";
  import { formatTemperature, formatTemperatureDifference } from "../lib/temperature";

  const BADGES: Record<ComparisonResult, BadgeProps> = {
    pass: { tone: "good", label: "Pass" },
    fail: { tone: "bad", label: "Fail" },
    unsteady: { tone: "warning", label: "Unsteady" },
    no_data: { tone: "warning", label: "No data" },
  };

  const { summary }: { summary: AccuracySummary } = $props();
  const points = $derived(summary.comparisons.slice(0, Math.max(...summary.comparisons.map(({ point }) => point))));
  const rows = $derived(
    summary.comparisons.flatMap(({ point }, at) =>
      point === 1 ? [summary.comparisons.slice(at, at + points.length)] : [],
    ),
  );
</script>

<section class="card stack" aria-label="Results">
  <h2>Errors: logger minus reference</h2>
  <div class="scroll">
    <table>
      <thead>
        <tr>
          <th>Logger</th>
          {#each points as { point, reference_c } (point)}
            <th>Point {point}{reference_c === null ? "" : `, ${formatTemperature(reference_c, 2)}`}</th>
          {/each}
        </tr>
      </thead>
      <tbody>
        {#each rows as row, index (index)}
          <tr>
            <td class="numbers">{row[0]?.device_id}</td>
            {#each row as { point, error_c, result, reason } (point)}
              <td>
                <span class="row numbers">
                  <Badge {...BADGES[result]} />
                  {#if error_c !== null}{error_c >= 0.005 ? "+" : ""}{formatTemperatureDifference(error_c, 2)}{/if}
                </span>
                {#if reason}<p class="muted small">{reason}</p>{/if}
              </td>
            {/each}
          </tr>
        {/each}
      </tbody>
    </table>
  </div>
  {#each summary.warnings as warning (warning)}<Note tone="warning" title="" detail={warning} />{/each}
</section>

<style>
  .scroll {
    overflow-x: auto;
  }

  .row {
    white-space: nowrap;
  }
</style>
