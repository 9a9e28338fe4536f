<!-- The limits that a report judges by: the logger's own, a preset, or rules typed here. -->
<script lang="ts">
  import {
    type AlarmRule,
    type AlarmRuleKind,
    type AlarmSide,
    call,
    type Failure,
    type ReportLimits,
    toFailure,
  } from "../api/client";
  import FieldProblem from "../components/FieldProblem.svelte";
  import { inPreferredUnit, shownUnit, temperatureText, withTypedUnit } from "../lib/temperature";
  import { Loader } from "../state/loader.svelte";

  interface Draft {
    side: AlarmSide;
    label: string;
    limit: string;
    kind: AlarmRuleKind;
    minutes: string;
  }

  /** It gets undefined while a rule is being read, or cannot be read. */
  const { onchange }: { onchange: (limits: ReportLimits | undefined) => void } = $props();
  const id = $props.id();
  const presets = new Loader(() => () => call("presets", {}));
  let choice = $state("logger");
  const drafts = $state<Draft[]>([
    { side: "low", label: "Below", limit: temperatureText(2), kind: "immediate", minutes: "60" },
    { side: "high", label: "Above", limit: temperatureText(8), kind: "immediate", minutes: "60" },
  ]);

  async function read({ side, limit, kind, minutes }: Draft): Promise<AlarmRule | Failure> {
    const args = { side, limit: withTypedUnit(limit), kind, minutes: kind === "immediate" ? "0" : minutes };
    return call("read_alarm_rule", args).catch(toFailure);
  }

  /** By side. A rule whose limit is empty is left out. */
  const readRules = new Loader(() => {
    if (choice !== "custom") return undefined;
    const filled = $state.snapshot(drafts).filter((draft) => draft.limit.trim());
    return async () =>
      new Map(await Promise.all(filled.map(async (draft) => [draft.side, await read(draft)] as const)));
  }, 100);

  function failureOf(side: AlarmSide): Failure | undefined {
    const outcome = readRules.value?.get(side);
    return outcome && "code" in outcome ? outcome : undefined;
  }

  $effect(() => {
    if (choice !== "custom")
      return onchange(choice === "logger" ? { type: "logger" } : { type: "preset", key: choice });
    const outcomes = readRules.busy ? undefined : readRules.value && [...readRules.value.values()];
    onchange(outcomes?.every((outcome) => "side" in outcome) ? { type: "rules", rules: outcomes } : undefined);
  });
</script>

<label class="above">
  <span>Limits</span>
  <select bind:value={choice}>
    <option value="logger">The logger's own</option>
    {#each presets.value ?? [] as { key, label } (key)}<option value={key}>{inPreferredUnit(label)}</option>{/each}
    <option value="custom">Other limits…</option>
  </select>
</label>
{#each choice === "custom" ? drafts : [] as draft (draft.side)}
  {@const failure = failureOf(draft.side)}
  <div class="row rule">
    <label class="above">
      <span>{draft.label} ({shownUnit()})</span>
      <input id="{id}-{draft.side}" size="4" aria-invalid={Boolean(failure)} bind:value={draft.limit} />
    </label>
    <label class="above grow">
      <span>Alarm</span>
      <select bind:value={draft.kind}>
        <option value="immediate">At once</option>
        <option value="consecutive">In a row for</option>
        <option value="cumulative">In total for</option>
      </select>
    </label>
    {#if draft.kind !== "immediate"}
      <label class="above">
        <span>Minutes</span>
        <input id="{id}-{draft.side}-time" size="4" aria-invalid={Boolean(failure)} bind:value={draft.minutes} />
      </label>
    {/if}
    <FieldProblem {failure} />
  </div>
{/each}

<style>
  .rule {
    position: relative;
  }
</style>
