<!-- Shapes a workout programme and sends it to a machine. -->
<script lang="ts">
  import type { Control, Programme } from "../api/client";
  import { isActive, nearestStep } from "../lib/machine";
  import { formatDuration } from "../lib/time";
  import type { MachineProps } from "../state/props";
  import ProfilePicture from "./ProfilePicture.svelte";
  import RunButton from "./RunButton.svelte";

  /** The height from 0 to 1, by how far through the programme a segment is. */
  const SHAPES: Record<string, { label: string; height: (part: number, index: number) => number }> = {
    hill: { label: "Hill", height: (part) => Math.sin(part * Math.PI) },
    intervals: { label: "Intervals", height: (_, index) => index % 2 },
    ramp: { label: "Ramp", height: (part) => part },
    flat: { label: "Flat", height: () => 0.4 },
  };
  /** Shapes keep to the lower part of a range, so that none starts a belt at a run. */
  const HIGHEST_SHARE = 0.5;
  const USUAL_SEGMENTS = 12;
  const MOST_MINUTES = 1092;

  const { programme, machine, catalogue, connection }: MachineProps & { programme: Programme } = $props();
  const action = $derived(catalogue.actions.find((each) => each.key === programme.action));
  const controls = $derived.by(() => {
    const list = action?.args.find((arg) => arg.key === programme.arg)?.kind;
    const keys = list?.type === "list" ? list.fields.map((field) => field.key) : [];
    return machine.controls.filter((control) => keys.includes(control.channel));
  });

  let asked = $state<number | null>(null);
  let minutes = $state<number | null>(20);
  let shape = $state("hill");
  /** What was changed by hand, by channel and segment. */
  let edits = $state<Record<string, number>>({});
  const count = $derived(
    Math.min(programme.max_segments, Math.max(programme.min_segments, Math.round(asked ?? USUAL_SEGMENTS))),
  );
  const seconds = $derived(Math.round((minutes ?? 0) * 60));
  const isValid = $derived(seconds >= count && seconds <= MOST_MINUTES * 60);

  function column(control: Control): number[] {
    // Many bikes have no level 0.
    const base = nearestStep(control, control.step);
    return Array.from({ length: count }, (_, index) => {
      const height = SHAPES[shape]?.height((index + 0.5) / count, index) ?? 0;
      return nearestStep(
        control,
        edits[`${control.channel} ${index}`] ?? base + (control.max - base) * HIGHEST_SHARE * height,
      );
    });
  }

  const segments = $derived.by(() => {
    const metric = controls.map((control) =>
      column(control).map((value) => Number((value * control.scale).toFixed(2))),
    );
    return Array.from({ length: count }, (_, index) =>
      Object.fromEntries(controls.map((control, n) => [control.channel, metric[n]?.[index]])),
    );
  });
</script>

{#if action && controls.length > 0}
  <div class="card stack" role="group" aria-label="Programme">
    <h2>Programme</h2>
    <div class="row wrap fields">
      <label class="above">
        <span>Shape</span>
        <select bind:value={shape} onchange={() => (edits = {})}>
          {#each Object.entries(SHAPES) as [value, { label }] (value)}<option {value}>{label}</option>{/each}
        </select>
      </label>
      <label class="above">
        <span>Segments</span>
        <input
          type="number"
          min={programme.min_segments}
          max={programme.max_segments}
          disabled={programme.min_segments === programme.max_segments}
          value={count}
          onchange={(event) => {
            asked = event.currentTarget.valueAsNumber || null;
            event.currentTarget.valueAsNumber = count;
          }}
        />
      </label>
      <label class="above">
        <span>Minutes</span>
        <input type="number" min="1" max={MOST_MINUTES} bind:value={minutes} />
      </label>
      <p class="grow muted small">
        {isValid ? `${formatDuration(seconds / count)} a segment` : `Give 1 to ${MOST_MINUTES} minutes.`}
      </p>
      <RunButton
        {action}
        label="Send and start"
        args={{ [programme.arg]: segments, time_s: seconds }}
        disabled={!isValid || isActive(machine)}
        {catalogue}
        {connection}
      />
    </div>
    {#each controls as control (control.channel)}
      <ProfilePicture
        {control}
        values={column(control)}
        onchange={(index, value) => (edits[`${control.channel} ${index}`] = value)}
      />
    {/each}
    <p class="muted small">Drag across the bars, or use the arrow keys. The programme is read back once it is sent.</p>
  </div>
{/if}

<style>
  .card > h2 {
    margin: 0;
  }

  .fields {
    align-items: flex-end;
  }

  .fields p {
    padding-bottom: 6px;
  }

  input {
    width: 76px;
  }
</style>
