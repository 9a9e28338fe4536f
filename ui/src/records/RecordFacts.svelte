<!-- What every kind of record has. -->
<script lang="ts">
  import type { Snippet } from "svelte";

  import { call, type JobRecord } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import { inPreferredUnit } from "../lib/temperature";
  import { formatTime } from "../lib/time";
  import { Loader } from "../state/loader.svelte";
  import { bodyOf, resultOf } from "./kinds";

  const { record, children }: { record: JobRecord; children?: Snippet } = $props();
  const { report } = $derived(bodyOf(record));
  const bench = new Loader(() => {
    const { id } = record;
    return () => call("record_bench", { record: id });
  });
  const people = $derived({
    Operator: record.operator,
    Bench: bench.value?.name,
    Customer: record.customer,
    "Job or return": record.job,
  });
</script>

<dl class="facts">
  <dt>Result</dt>
  <dd><Badge {...resultOf(record)} /></dd>
  <dt>Time</dt>
  <dd>{formatTime(record.time)}</dd>
  {@render children?.()}
  {#if report}
    <dt>Report</dt>
    <dd>{report.summary.label}. {inPreferredUnit(report.summary.finding)}</dd>
    <dt>File</dt>
    <dd>{report.file}</dd>
    <dt>Its SHA-256</dt>
    <dd class="small">{report.sha256}</dd>
  {/if}
  {#each Object.entries(people).filter(([, text]) => text) as [label, text] (label)}
    <dt>{label}</dt>
    <dd>{text}</dd>
  {/each}
</dl>
