<!-- The editor for a number, in the preferred unit, with a switch if it can be off. -->
<script lang="ts">
  import type { Kind } from "../api/client";
  import { numberText } from "../lib/format";
  import { shownUnit, withoutTypedUnit, withTypedUnit } from "../lib/temperature";

  interface Props {
    id: string;
    kind: Extract<Kind, { type: "number" }>;
    label: string;
    value: unknown;
    current: unknown;
    invalid: boolean;
    onchange: (value: unknown) => void;
  }

  const { id, kind, label, value, current, invalid, onchange }: Props = $props();
  const isOff = $derived(value === "off");
  const unit = $derived(shownUnit(kind.unit));
  const isConverted = $derived(unit !== kind.unit);
  const text = $derived(typeof value === "string" ? withoutTypedUnit(value) : numberText(kind, value ?? ""));

  function toggle(): void {
    onchange(!isOff ? "off" : typeof current === "number" ? current : "");
  }
</script>

<input
  {id}
  class="numbers"
  inputmode="decimal"
  size="7"
  autocomplete="off"
  title="{numberText(kind, kind.min)} to {numberText(kind, kind.max)} {unit}"
  placeholder={isOff ? "Off" : ""}
  disabled={isOff && kind.can_be_off}
  aria-invalid={invalid}
  value={isOff && kind.can_be_off ? "" : text}
  oninput={({ currentTarget: { value } }) => onchange(isConverted ? withTypedUnit(value) : value)}
/>
{#if unit}<span class="muted">{unit}</span>{/if}
{#if kind.can_be_off}
  <input type="checkbox" role="switch" aria-label="{label} on" checked={!isOff} onchange={toggle} />
{/if}
