<!-- The limits that a report judges by: the logger's own, a preset, or rules typed here. -->
<script lang="ts">
  import { type AlarmRule, type AlarmRuleKind, type AlarmSide, call, type ReportLimits } from "../api/client";
  import { inPreferredUnit, parseTemperature, shownUnit, temperatureText } from "../lib/temperature";
  import { Loader } from "../state/loader.svelte";

  interface Draft {
    side: AlarmSide;
    label: string;
    limit: string;
    kind: AlarmRuleKind;
    minutes: string;
  }

  /** It gets undefined while a rule cannot be read. */
  const { onchange }: { onchange: (limits: ReportLimits | undefined) => void } = $props();
  const id = $props.id();
  const presets = new Loader(() => () => call("presets", {}));
  let choice = $state("logger");
  const drafts = $state<Draft[]>([
    { side: "low", label: "Below", limit: temperatureText(2), kind: "immediate", minutes: "60" },
    { side: "high", label: "Above", limit: temperatureText(8), kind: "immediate", minutes: "60" },
  ]);

  function number(text: string): number {
    return text.trim() ? Number(text.replace(",", ".").replace("−", "-")) : NaN;
  }

  function rule({ side, limit, kind, minutes }: Draft): AlarmRule {
    return {
      side,
      limit_c: parseTemperature(limit),
      kind,
      allowed_s: kind === "immediate" ? 0 : Math.round(number(minutes) * 60),
      inclusive: false,
    };
  }

  $effect(() => {
    if (choice !== "custom")
      return onchange(choice === "logger" ? { type: "logger" } : { type: "preset", key: choice });
    const rules = drafts.filter((draft) => draft.limit.trim()).map(rule);
    onchange(
      rules.every((each) => Number.isFinite(each.limit_c) && each.allowed_s >= 0)
        ? { type: "rules", rules }
        : undefined,
    );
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
  <div class="row rule">
    <label class="above">
      <span>{draft.label} ({shownUnit()})</span>
      <input
        id="{id}-{draft.side}"
        size="4"
        aria-invalid={draft.limit.trim() !== "" && Number.isNaN(parseTemperature(draft.limit))}
        bind:value={draft.limit}
      />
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
        <input
          id="{id}-{draft.side}-time"
          size="4"
          aria-invalid={!(number(draft.minutes) >= 0)}
          bind:value={draft.minutes}
        />
      </label>
    {/if}
  </div>
{/each}
