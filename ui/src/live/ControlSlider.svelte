<!-- One of a machine's controls, such as its speed, which also follows the console. -->
<script lang="ts">
  import Minus from "~icons/lucide/minus";
  import Plus from "~icons/lucide/plus";

  import { call, type Control, unlessCancelled } from "../api/client";
  import { formatControl, nearestStep } from "../lib/machine";
  import type { Connection } from "../state/connection.svelte";

  /** A target that the machine has not reached by then is no longer shown. */
  const TARGET_SHOWN_MS = 10_000;

  const { control, connection, disabled }: { control: Control; connection: Connection; disabled: boolean } = $props();
  const actual = $derived.by(() => {
    const reading = connection.feed.latest[control.channel];
    return typeof reading === "number" ? nearestStep(control, reading / control.scale) : undefined;
  });
  /** What the user is dragging to, or has just asked for. Otherwise the slider follows the machine. */
  let wanted = $state<number>();
  const value = $derived(wanted ?? actual ?? nearestStep(control, 0));
  let isSending = false;
  let next: number | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;

  $effect(() => {
    if (disabled) wanted = next = undefined;
  });

  function drag(to: number): void {
    clearTimeout(timer);
    wanted = nearestStep(control, to);
  }

  /** One call at a time. Of the values chosen meanwhile, only the last is sent. */
  async function set(to: number): Promise<void> {
    drag(to);
    next = wanted;
    timer = setTimeout(() => (wanted = undefined), TARGET_SHOWN_MS);
    if (isSending) return;
    isSending = true;
    try {
      while (next !== undefined) {
        const args = { [control.arg]: next, wait: false };
        next = undefined;
        const consent = { risks: false, data_loss: false };
        await call("run_action", { target: connection.target, action: control.action, args, consent });
      }
    } catch (thrown) {
      wanted = next = undefined;
      connection.failure = unlessCancelled(thrown) ?? connection.failure;
    }
    isSending = false;
  }

  // Once the target is reached, a step must start from what the console shows: it can be changed there too.
  $effect(() => {
    if (wanted !== undefined && wanted === actual && !isSending) wanted = undefined;
  });
</script>

<div class="row">
  <span class="label">{control.label}</span>
  <button aria-label="Lower {control.label.toLowerCase()}" {disabled} onclick={() => set(value - control.step)}>
    <Minus />
  </button>
  <input
    type="range"
    aria-label={control.label}
    aria-valuetext={formatControl(control, value)}
    min={control.min}
    max={control.max}
    step={control.step}
    {value}
    {disabled}
    oninput={(event) => drag(event.currentTarget.valueAsNumber)}
    onchange={(event) => set(event.currentTarget.valueAsNumber)}
  />
  <button aria-label="Raise {control.label.toLowerCase()}" {disabled} onclick={() => set(value + control.step)}>
    <Plus />
  </button>
  <span class="value numbers">
    <strong>{formatControl(control, value)}</strong>
    <span class="muted small">of {control.max}</span>
  </span>
</div>

<style>
  .label {
    width: 76px;
  }

  input[type="range"] {
    flex: 1;
    min-width: 0;
  }

  button {
    padding: 0 8px;
  }

  .value {
    width: 108px;
    text-align: right;
  }
</style>
