<!-- One value of a profile: fixed, or taken from the unit list. -->
<script lang="ts">
  import { untrack } from "svelte";

  import type { Setting } from "../api/client";
  import Control from "../fields/Control.svelte";
  import { hasPlaceholder } from "../lib/placeholders";

  interface Props {
    field: Setting;
    /** Undefined if the profile leaves this setting alone. For a secret, null means that the user is asked for it. */
    value: unknown;
    onchange: (value: unknown) => void;
  }

  const { field, value, onchange }: Props = $props();
  const id = $props.id();
  const isSecret = $derived(field.kind.type === "secret");
  let mode = $state(untrack(() => (value === undefined ? "leave" : hasPlaceholder(value) ? "list" : "fixed")));

  let column = $state(untrack(() => (hasPlaceholder(value) ? String(value) : (field.key.split(".").pop() ?? ""))));

  /** Text without braces is taken as a column's name, never as a fixed value. */
  function setColumn(text: string): void {
    column = text;
    onchange(hasPlaceholder(text) ? text : `{${text}}`);
  }

  function choose(next: string): void {
    mode = next;
    const starts: Record<string, unknown> = { secret: null, clock: "now", list: [], flags: [], weekdays: [] };
    const fixed = field.kind.type in starts ? starts[field.kind.type] : (field.default ?? "");
    if (next === "list") setColumn(column);
    else onchange(next === "leave" ? undefined : fixed);
  }
</script>

<div class="field" class:wide={field.kind.type === "list"}>
  <label for={id} id="{id}-label" title={field.help}>{field.label}</label>
  <select aria-label="Source of {field.label.toLowerCase()}" bind:value={() => mode, choose}>
    <option value="leave">Leave as it is</option>
    <option value="fixed">{isSecret ? "Ask at the start" : "Set to"}</option>
    {#if field.kind.type !== "clock"}<option value="list">From the unit list</option>{/if}
  </select>
  <div class="row wrap control">
    {#if mode === "list"}
      <input {id} placeholder="Column" bind:value={() => column, setColumn} />
      <span class="muted small">A column, or text such as Ward &lbrace;ward&rbrace;</span>
    {:else if mode === "fixed" && field.kind.type === "clock"}
      This computer's time
    {:else if mode === "fixed" && !isSecret}
      <Control
        {id}
        {field}
        value={value === "" && field.kind.type !== "text" ? undefined : value}
        onchange={(next) => onchange(next ?? "")}
      />
    {/if}
  </div>
</div>

<style>
  .field {
    display: grid;
    grid-template-columns: 150px 160px minmax(0, 1fr);
    align-items: center;
    gap: 4px 12px;
    padding: 3px 0;
  }

  .wide .control {
    grid-column: 1 / -1;
  }
</style>
