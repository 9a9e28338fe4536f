<!-- A labelled field of a form, with its help and its problem. -->
<script lang="ts">
  import type { Snippet } from "svelte";

  import type { Setting } from "../api/client";
  import { formatSetting } from "../lib/format";
  import Control from "./Control.svelte";
  import type { Form } from "./form.svelte";

  interface Props {
    field: Setting;
    form: Form;
    /** Shown until the field is touched. */
    current: unknown;
    /** Goes beside the label. */
    mark?: Snippet;
    /** Goes below the control. */
    children?: Snippet;
  }

  /** The kinds that can be mistyped. */
  const TYPED = ["number", "text", "secret", "time_of_day", "date", "list"];

  const { field, form, current, mark, children }: Props = $props();
  const id = $props.id();
  const problem = $derived(form.problem(field.key));
  /** The part of a message that will be sent, if the whole is too long for the device. */
  const cut = $derived.by(() => {
    const typed = form.typed[field.key];
    const sent = form.values[field.key];
    const isCut = field.kind.type === "text" && field.kind.cut && form.isChecked && typeof sent === "string";
    return isCut && sent !== typed ? sent : undefined;
  });

  function onchange(value: unknown): void {
    if (field.kind.type === "secret") form.repeats[field.key] ??= "";
    form.set(field.key, value);
  }
</script>

<div class="field" class:wide={field.kind.type === "list"} data-key={field.key}>
  <label for={id} id="{id}-label">{field.label}</label>
  <div class="control">
    {#if field.writable}
      <div class="row wrap">
        <Control
          {id}
          {field}
          {current}
          value={form.typed[field.key] ?? current}
          invalid={Boolean(problem)}
          {onchange}
        />
        {#if field.kind.type === "secret"}
          <input
            type="password"
            size="12"
            autocomplete="off"
            placeholder="Repeat it"
            aria-label="Repeat {field.label.toLowerCase()}"
            bind:value={() => form.repeats[field.key] ?? "", (text) => (form.repeats[field.key] = text)}
          />
        {/if}
      </div>
    {:else}
      <output {id}>{formatSetting(field.kind, current)}</output>
    {/if}
    {#if cut !== undefined}<p class="cut small" role="status">
        <strong>Too long. Only this is sent:</strong>
        {cut}
      </p>{/if}
    {@render children?.()}
    <div class="hint small" class:reserved={field.writable && TYPED.includes(field.kind.type)}>
      {#if field.help}<p class="muted" class:covered={problem}>{field.help}</p>{/if}
      {#if problem}<p class="problem" role="alert">{problem}</p>{/if}
    </div>
  </div>
  {#if mark}<div class="mark">{@render mark()}</div>{/if}
</div>

<style>
  .field {
    display: grid;
    grid-template-columns: min(200px, 28%) minmax(0, 1fr) auto;
    gap: 4px 12px;
    padding: 6px 0;
  }

  label,
  output,
  .mark {
    padding-top: 5px;
  }

  /* Wide enough for the marks that come and go while typing, so that no text wraps and nothing moves. */
  .mark {
    min-width: 100px;
    text-align: right;
  }

  .field:has(.mark):not(.wide) .problem {
    /* The problem's text also takes the width below the mark, which keeps most problems to one line. */
    max-width: calc(100% + 112px);
  }

  .control {
    display: flex;
    flex-direction: column;
    gap: 3px;
  }

  .wide .control {
    grid-row: 2;
    grid-column: 1 / -1;
  }

  .wide .mark {
    grid-column: 3;
  }

  .control > .row {
    min-height: 30px;
  }

  .cut {
    white-space: pre-wrap;
    overflow-wrap: anywhere;
  }

  /* A problem takes the place of the help, or a line kept free for it, so that no control moves. */
  .hint {
    position: relative;
    margin-bottom: -3px;
  }

  .reserved {
    min-height: 1.45em;
    margin-bottom: -8px;
  }

  .covered {
    visibility: hidden;
  }

  .problem {
    position: absolute;
    z-index: 1;
    top: 0;
    width: max-content;
    max-width: calc(100% + 12px);
    padding: 0 5px;
    border-radius: 4px;
    background: var(--bad-soft);
    pointer-events: none;
    color: var(--bad);
  }
</style>
