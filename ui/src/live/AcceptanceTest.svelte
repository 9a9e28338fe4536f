<!-- Runs a machine's acceptance test, and shows its steps and verdict. -->
<script lang="ts">
  import type { Performed, TestVerdict } from "../api/client";
  import Note from "../components/Note.svelte";
  import { ACCEPTANCE } from "../lib/machine";
  import type { MachineProps } from "../state/props";
  import RunButton from "./RunButton.svelte";
  import StepTable from "./StepTable.svelte";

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
        detail="{performed.message} Its record and certificate are under Story."
      />
    {/if}
    {#if machine.steps.length > 0}
      <StepTable steps={machine.steps} />
    {/if}
  </div>
{/if}
