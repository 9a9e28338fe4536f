<script lang="ts">
  import type { Kind } from "../api/client";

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
  title="{kind.min} to {kind.max} {kind.unit}"
  placeholder={isOff ? "Off" : ""}
  disabled={isOff && kind.can_be_off}
  aria-invalid={invalid}
  value={isOff && kind.can_be_off ? "" : (value ?? "")}
  oninput={(event) => onchange(event.currentTarget.value)}
/>
{#if kind.unit}<span class="muted">{kind.unit}</span>{/if}
{#if kind.can_be_off}
  <input type="checkbox" role="switch" aria-label="{label} on" checked={!isOff} onchange={toggle} />
{/if}
