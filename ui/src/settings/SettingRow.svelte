<!-- One setting, with what is about to happen to it or how its last write ended. -->
<script lang="ts">
  import type { Setting, SettingResult } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import ProofBadge from "../components/ProofBadge.svelte";
  import FieldRow from "../fields/FieldRow.svelte";
  import type { Form } from "../fields/form.svelte";
  import { formatSetting } from "../lib/format";
  import { inPreferredUnit } from "../lib/temperature";

  interface Props {
    field: Setting;
    form: Form;
    current: unknown;
    isChanged: boolean;
    /** This setting needs a value, because it is sent in one write with another that has been changed. */
    isNeeded: boolean;
    lastResult: SettingResult | undefined;
  }

  const { field, form, current, isChanged, isNeeded, lastResult }: Props = $props();
  const result = $derived(isChanged || isNeeded ? undefined : lastResult);
</script>

<FieldRow {field} {form} {current}>
  {#snippet mark()}
    {#if isChanged}
      <Badge tone="neutral" label="Changed" />
    {:else if isNeeded}
      <Badge tone="warning" label="Needed too" />
    {:else if result}
      <ProofBadge proof={result.result} />
    {:else if !field.readable && !field.together && field.kind.type !== "secret"}
      <span class="muted small">Cannot be read</span>
    {/if}
  {/snippet}
  {#if result?.result === "differs"}
    <p class="small">You asked for {formatSetting(field.kind, result.value)}, but the device did not take it.</p>
  {:else if result?.result === "sent" && field.kind.type !== "secret"}
    <p class="small">Sent: {formatSetting(field.kind, result.value)}</p>
  {:else if result?.error}
    <p class="small">{inPreferredUnit(result.error.message)}</p>
  {/if}
</FieldRow>
