<!-- The steps of an acceptance test. -->
<script lang="ts">
  import type { StepResult, TestStep } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import type { Tone } from "../components/tones";

  const BADGES: Record<StepResult, { tone: Tone; label: string }> = {
    pending: { tone: "neutral", label: "To do" },
    running: { tone: "neutral", label: "Testing…" },
    pass: { tone: "good", label: "Pass" },
    fail: { tone: "bad", label: "Fail" },
    skipped: { tone: "warning", label: "Not checked" },
  };

  const { steps }: { steps: TestStep[] } = $props();
</script>

<table>
  <thead><tr><th>Step</th><th>Measured</th><th>Result</th></tr></thead>
  <tbody>
    {#each steps as step, index (index)}
      <tr>
        <td>{step.label}</td>
        <td class="numbers">{step.measured === null ? "" : `${step.measured} ${step.unit}`}</td>
        <td><Badge {...BADGES[step.result]} /> <span class="muted">{step.note}</span></td>
      </tr>
    {/each}
  </tbody>
</table>
