<!-- Problems in full, then the other checks in a line each. -->
<script lang="ts">
  import type { CheckResult, Finding } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import type { Tone } from "../components/tones";
  import { inPreferredUnit } from "../lib/temperature";

  const RESULTS: Record<CheckResult, { tone: Tone; label: string }> = {
    problem: { tone: "bad", label: "Problem" },
    not_checked: { tone: "warning", label: "Not checked" },
    pass: { tone: "good", label: "Passed" },
    not_applicable: { tone: "neutral", label: "Does not apply" },
  };

  const { findings }: { findings: Finding[] } = $props();
</script>

<ul class="card" aria-label="Findings">
  {#each findings as finding, index (index)}
    <li>
      <span><Badge {...RESULTS[finding.result]} /></span>
      {#if finding.result === "problem"}
        <div>
          <strong>{finding.title}</strong>
          <p>{inPreferredUnit(finding.evidence)}</p>
          {#if finding.next_step}<p><span class="muted">Next step:</span> {finding.next_step}</p>{/if}
        </div>
      {:else}
        <p>{finding.title}. <span class="muted">{inPreferredUnit(finding.evidence)}</span></p>
      {/if}
    </li>
  {/each}
</ul>

<style>
  ul {
    margin: 0;
    padding-block: 4px;
    list-style: none;
  }

  li {
    display: grid;
    grid-template-columns: 108px minmax(0, 1fr);
    gap: 8px;
    padding: 7px 0;
    overflow-wrap: anywhere;
  }

  li + li {
    border-top: 1px solid var(--line);
  }
</style>
