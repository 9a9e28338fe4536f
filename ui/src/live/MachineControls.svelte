<!-- A machine's Start and Pause buttons and its sliders. -->
<script lang="ts">
  import { isActive, PAUSE, START } from "../lib/machine";
  import type { MachineProps } from "../state/props";
  import ControlSlider from "./ControlSlider.svelte";
  import RunButton from "./RunButton.svelte";

  const { machine, catalogue, connection }: MachineProps = $props();
  const [start, pause] = $derived([START, PAUSE].map((key) => catalogue.actions.find((each) => each.key === key)));
  const isPaused = $derived(machine.state === "paused");
  const isRunning = $derived(machine.state === "running");
</script>

<div class="card stack" role="group" aria-label="Controls">
  <div class="row">
    <h2>Controls</h2>
    <span class="grow muted small">{isRunning ? "" : "They work while it runs."}</span>
    {#if start}
      <RunButton
        action={start}
        label={isPaused ? "Resume" : start.label}
        args={{}}
        primary
        disabled={isActive(machine) && !isPaused && machine.state !== "ready"}
        {catalogue}
        {connection}
      />
    {/if}
    {#if pause && machine.can_pause}
      <RunButton action={pause} args={{}} disabled={!isRunning} {catalogue} {connection} />
    {/if}
  </div>
  {#each machine.controls as control (control.channel)}
    <ControlSlider {control} {connection} disabled={!isRunning || !connection.isReady} />
  {/each}
</div>
