<!-- Records, newest first. -->
<script lang="ts">
  import type { JobRecord } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import { inPreferredUnit } from "../lib/temperature";
  import { localTime, zoneName } from "../lib/time";
  import { bodyOf, kindLabel, resultOf } from "./kinds";

  const { records, onopen }: { records: JobRecord[]; onopen: (record: JobRecord) => void } = $props();
</script>

<table aria-label="Records">
  <thead>
    <tr>
      <th>Time ({zoneName()})</th><th>Device</th><th>Result</th><th>What was done</th><th>Operator</th>
      <th>Customer and job</th>
    </tr>
  </thead>
  <tbody>
    {#each records as record (record.id)}
      <tr>
        <td class="numbers">{localTime(record.time)}</td>
        <td>
          <button class="quiet numbers" onclick={() => onopen(record)}>
            <span class="clip">{record.device_id}</span>
          </button>
          {#if bodyOf(record).simulated}<Badge tone="simulated" label="Simulated" />{/if}
        </td>
        <td><Badge {...resultOf(record)} /></td>
        <td>
          {kindLabel(record.kind)}
          <p class="muted small">{inPreferredUnit(record.summary)}</p>
        </td>
        <td class="operator">{record.operator}</td>
        <td class="who">
          {record.customer}
          <p class="muted small">{record.job}</p>
        </td>
      </tr>
    {/each}
  </tbody>
</table>

<style>
  td {
    padding-block: 3px;
  }

  td button {
    max-width: 180px;
    margin-left: -8px;
    color: var(--accent);
  }

  .operator {
    min-width: 90px;
  }

  .who {
    min-width: 130px;
  }
</style>
