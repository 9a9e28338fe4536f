<!-- A mapping study's figures, with a row for each place. -->
<script lang="ts">
  import type { Badge as BadgeProps, MappingSummary, ReportVerdict } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import Note from "../components/Note.svelte";
  import { shownUnit, shownValue } from "../lib/temperature";
  import { formatDuration } from "../lib/time";

  const BADGES: Record<ReportVerdict, BadgeProps> = {
    ok: { tone: "good", label: "OK" },
    alarm: { tone: "bad", label: "Alarm" },
    incomplete: { tone: "warning", label: "Incomplete" },
  };

  const { summary }: { summary: MappingSummary } = $props();
  const figure = (celsius: number | null): string =>
    celsius === null ? "–" : (Number(shownValue(celsius).toFixed(2)) + 0).toFixed(2).replace("-", "−");
</script>

<section class="card stack" aria-label="Results">
  <h2>Figures ({shownUnit()})</h2>
  <table>
    <thead>
      <tr><th>Place</th><th>Min</th><th>Max</th><th>Mean</th><th>MKT</th><th>Outside</th><th>Verdict</th></tr>
    </thead>
    <tbody>
      {#each summary.loggers as logger, index (index)}
        <tr>
          <td>
            {logger.place ?? logger.device_id}
            {#if logger.device_id === summary.hottest}<Badge tone="neutral" label="Hot spot" />{/if}
            {#if logger.device_id === summary.coldest}<Badge tone="neutral" label="Cold spot" />{/if}
          </td>
          {#each [logger.min_c, logger.max_c, logger.mean_c, logger.mkt_c] as celsius, column (column)}
            <td class="numbers">{figure(celsius)}</td>
          {/each}
          <td class="numbers">{logger.outside_s > 0 ? formatDuration(logger.outside_s) : "–"}</td>
          <td class="numbers"><Badge {...BADGES[logger.status]} /></td>
        </tr>
      {/each}
    </tbody>
  </table>
  {#each [...summary.incomplete_reasons, ...summary.warnings] as text, index (index)}
    <Note tone="warning" title="" detail={text} />
  {/each}
</section>
