<script lang="ts">
  import type { Performed, StepResult, TestVerdict } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import Note from "../components/Note.svelte";
  import type { Tone } from "../components/tones";
  import { ACCEPTANCE, type MachineProps } from "./machine";
  import RunButton from "./RunButton.svelte";

  const LOOKS: Record<StepResult, { tone: Tone; label: string }> = {
    pending: { tone: "neutral", label: "To do" },
    running: { tone: "neutral", label: "Testing…" },
    pass: { tone: "good", label: "Pass" },
    fail: { tone: "bad", label: "Fail" },
    skipped: { tone: "warning", label: "Not checked" },
  };

  const VERDICTS: Record<TestVerdict, { tone: "good" | "bad" | "warning"; title: string }> = {
    pass: { tone: "good", title: "Test passed." },
    fail: { tone: "bad", title: "Test failed." },
    incomplete: { tone: "warning", title: "Test incomplete." },
  };

  const { machine, catalogue, connection }: MachineProps = $props();
  const action = $derived(catalogue.actions.find((each) => each.key === ACCEPTANCE));
  let performed = $state.raw<Performed>();
</script>

{#if action}
  <div class="card stack" role="group" aria-label={action.label}>
    <div class="row">
      <div class="grow">
        <h2>{action.label}</h2>
        <p class="muted small">{action.help}</p>
      </div>
      <RunButton {action} label="Run the test" {catalogue} {connection} onresult={(result) => (performed = result)} />
    </div>
    {#if performed && machine.acceptance}
      <Note
        {...VERDICTS[machine.acceptance.verdict]}
        detail="{performed.message} The result is stored under History."
      />
    {/if}
    {#if machine.steps.length > 0}
      <table>
        <thead><tr><th>Step</th><th>Measured</th><th>Result</th></tr></thead>
        <tbody>
          {#each machine.steps as step, index (index)}
            <tr>
              <td>{step.label}</td>
              <td class="numbers">{step.measured === null ? "" : `${step.measured} ${step.unit}`}</td>
              <td><Badge {...LOOKS[step.result]} /> <span class="muted">{step.note}</span></td>
            </tr>
          {/each}
        </tbody>
      </table>
    {/if}
  </div>
{/if}
