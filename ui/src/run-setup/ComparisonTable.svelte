<!-- What a profile would change on each device. -->
<script lang="ts">
  import type { Comparison, Plan, Setting } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import { formatSetting, isSameValue } from "../lib/format";
  import { unitName } from "../lib/runs";
  import { inPreferredUnit } from "../lib/temperature";

  const { comparisons, settings }: { comparisons: Comparison[]; settings: Setting[] } = $props();
  const differing = ({ changes, before }: Plan): Setting[] =>
    settings.filter(({ key }) => key in changes && !isSameValue(changes[key], before[key]));
  const ordered = $derived([...comparisons.filter(({ plan }) => !plan), ...comparisons.filter(({ plan }) => plan)]);
</script>

<table aria-label="Comparison">
  <thead><tr><th>Device</th><th>Setting</th><th>Now</th><th>New</th></tr></thead>
  <tbody>
    {#each ordered as { unit, plan } (unit.position)}
      {#if plan && differing(plan).length > 0}
        {#each differing(plan) as { key, label, kind, readable }, index (key)}
          <tr class:more={index > 0}>
            <td class="numbers">{index === 0 ? unitName(unit) : ""}</td>
            <td>{label}</td>
            <td class="muted">{readable ? formatSetting(kind, plan.before[key]) : "Cannot be read"}</td>
            <td><strong>{formatSetting(kind, plan.changes[key])}</strong></td>
          </tr>
        {/each}
      {:else}
        <tr>
          <td class="numbers">{unitName(unit)}</td>
          <td colspan="3">
            <Badge tone={plan ? "good" : "bad"} label={plan ? "Already matches" : "Not compared"} />
            {inPreferredUnit(unit.work.error?.message ?? "")}
          </td>
        </tr>
      {/if}
    {/each}
  </tbody>
</table>

<style>
  td {
    padding-block: 3px;
  }

  .more td {
    border-top: 0;
  }
</style>
