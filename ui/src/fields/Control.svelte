<!-- The editor for one kind of value. It passes on what was typed; the backend judges it. -->
<script lang="ts">
  import { chooseFile, type Setting } from "../api/client";
  import { fileName } from "../lib/files";
  import { formatKey } from "../lib/format";
  import { formatTime } from "../lib/time";
  import { toasts } from "../state/toasts.svelte";
  import ListControl from "./ListControl.svelte";
  import NumberControl from "./NumberControl.svelte";
  import TextControl from "./TextControl.svelte";

  const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

  interface Props {
    /** An element with the id `${id}-label` names it. */
    id: string;
    field: Setting;
    /** Undefined if it is not known. */
    value: unknown;
    /** What the device has. */
    current?: unknown;
    invalid?: boolean;
    /** It is a field of a list. */
    nested?: boolean;
    onchange: (value: unknown) => void;
  }

  const { id, field, value, current, invalid = false, nested = false, onchange }: Props = $props();
  const { kind } = $derived(field);
  const chosen: unknown[] = $derived(Array.isArray(value) ? value : []);

  function toggle(name: unknown): void {
    onchange(chosen.includes(name) ? chosen.filter((other) => other !== name) : [...chosen, name]);
  }

  async function pickFile(): Promise<void> {
    onchange((await chooseFile(field.label, []).catch(toasts.fail)) ?? value);
  }
</script>

{#if kind.type === "number"}
  <NumberControl {id} {kind} label={field.label} {value} {current} {invalid} {onchange} />
{:else if kind.type === "text"}
  <!-- Of the texts that are cut to fit, only a message's body may have several lines. -->
  <TextControl {id} {kind} {value} {invalid} multiline={kind.cut && field.key === "text"} {onchange} />
{:else if kind.type === "switch" && typeof value === "boolean"}
  <input {id} type="checkbox" role="switch" checked={value} onchange={() => onchange(!value)} />
{:else if kind.type === "switch" || kind.type === "choice"}
  <!-- A switch whose state is unknown must not look as if it were off. -->
  {@const options =
    kind.type === "choice" ? kind.options : [true, false].map((on) => ({ value: on, label: on ? "On" : "Off" }))}
  <select {id} bind:value={() => value, onchange}>
    {#if !options.some((option) => option.value === value)}
      <option {value} disabled>{value === undefined || value === null ? "Choose…" : String(value)}</option>
    {/if}
    {#each options as option (option.value)}<option value={option.value}>{option.label}</option>{/each}
  </select>
{:else if kind.type === "flags"}
  <div class="flags" role="group" aria-labelledby="{id}-label">
    {#each kind.options as option (option.value)}
      <label class="row">
        <input
          type="checkbox"
          checked={chosen.includes(option.value)}
          onchange={() => toggle(option.value)}
        />{option.label}
      </label>
    {/each}
  </div>
{:else if kind.type === "weekdays"}
  <div class="row days" role="group" aria-labelledby="{id}-label">
    {#each WEEKDAYS as day (day)}
      <button type="button" aria-label={formatKey(day)} aria-pressed={chosen.includes(day)} onclick={() => toggle(day)}>
        {formatKey(day).slice(0, 2)}
      </button>
    {/each}
  </div>
{:else if kind.type === "clock"}
  {#if typeof current === "string" && current !== "now"}<span class="numbers">{formatTime(current)}</span>{/if}
  <label class="row">
    <input
      {id}
      type="checkbox"
      checked={value === "now"}
      onchange={() => onchange(value === "now" ? undefined : "now")}
    />
    Set from this computer
  </label>
{:else if kind.type === "list"}
  <ListControl {id} {kind} {value} {nested} {onchange} />
{:else if kind.type === "file"}
  <button {id} type="button" onclick={pickFile}>Choose a file…</button>
  <span class="clip muted">{typeof value === "string" ? fileName(value) : ""}</span>
{:else}
  <input
    {id}
    type={kind.type === "secret" ? "password" : "text"}
    size={kind.type === "time_of_day" ? 5 : 12}
    autocomplete="off"
    placeholder={{ secret: "", time_of_day: "hh:mm", date: "yyyy-mm-dd" }[kind.type]}
    aria-invalid={invalid}
    value={value ?? ""}
    oninput={({ currentTarget }) =>
      onchange(kind.type === "secret" ? currentTarget.value || undefined : currentTarget.value)}
  />
{/if}

<style>
  .flags {
    display: grid;
    flex: 1;
    grid-template-columns: repeat(auto-fill, minmax(150px, 1fr));
    gap: 4px 10px;
    padding: 5px 0;
  }

  .days {
    gap: 2px;
  }

  .days button {
    width: 28px;
    padding: 0;
    font-size: 11.5px;
  }

  .days button[aria-pressed="true"] {
    font-weight: 750;
  }
</style>
