<!-- One column of a programme as bars, each of which is a slider. -->
<script lang="ts">
  import type { Control } from "../api/client";
  import { formatControl, nearestStep } from "../lib/machine";

  interface Props {
    control: Control;
    values: number[];
    onchange: (index: number, value: number) => void;
  }

  const { control, values, onchange }: Props = $props();
  const span = $derived(control.max - control.min || 1);
  let bars = $state<HTMLElement>();

  function paint(event: PointerEvent): void {
    if (event.buttons !== 1 || !bars) return;
    const { left, bottom, width, height } = bars.getBoundingClientRect();
    const index = Math.min(
      values.length - 1,
      Math.max(0, Math.floor(((event.clientX - left) / width) * values.length)),
    );
    onchange(index, nearestStep(control, control.min + ((bottom - event.clientY) / height) * span));
  }

  function press(event: KeyboardEvent & { currentTarget: HTMLElement }, index: number, value: number): void {
    const steps = { ArrowUp: 1, ArrowDown: -1, PageUp: 10, PageDown: -10 }[event.key];
    const { previousElementSibling, nextElementSibling } = event.currentTarget;
    const neighbour = { ArrowLeft: previousElementSibling, ArrowRight: nextElementSibling }[event.key];
    if (steps) onchange(index, nearestStep(control, value + steps * control.step));
    else if (neighbour instanceof HTMLElement) neighbour.focus();
    else return;
    event.preventDefault();
  }
</script>

<div>
  <p class="muted small">{control.label}, {control.min} to {formatControl(control, control.max)}</p>
  <div class="bars" bind:this={bars}>
    {#each values as value, index (index)}
      <div
        class="bar"
        role="slider"
        tabindex={index === 0 ? 0 : -1}
        aria-label="{control.label} of segment {index + 1}"
        aria-orientation="vertical"
        aria-valuemin={control.min}
        aria-valuemax={control.max}
        aria-valuenow={value}
        title={formatControl(control, value)}
        onpointerdown={paint}
        onpointermove={paint}
        onkeydown={(event) => press(event, index, value)}
      >
        <span class="numbers">{value}</span>
        <div class="fill" style:height="{((value - control.min) / span) * 100}%"></div>
      </div>
    {/each}
  </div>
</div>

<style>
  .bars {
    display: flex;
    height: 120px;
    margin-top: 4px;
    border-radius: var(--radius);
    background: var(--sunken);
    touch-action: none;
    -webkit-user-select: none;
    user-select: none;
  }

  .bar {
    display: flex;
    flex: 1;
    flex-direction: column;
    justify-content: flex-end;
    min-width: 0;
    padding: 0 1px;
    overflow: hidden;
    font-size: 10px;
    text-align: center;
    cursor: ns-resize;
  }

  .fill {
    flex: 0 1 auto;
    min-height: 2px;
    border-radius: 2px 2px 0 0;
    background: var(--accent);
  }
</style>
