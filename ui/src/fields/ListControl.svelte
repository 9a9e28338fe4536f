<!-- The editor for a setting that is a list of entries, such as alarms. -->
<script lang="ts">
  import Plus from "~icons/lucide/plus";
  import Trash from "~icons/lucide/trash";
  import X from "~icons/lucide/x";

  import type { Kind, Setting, Values } from "../api/client";
  import Control from "./Control.svelte";

  type List = Extract<Kind, { type: "list" }>;

  interface Props {
    id: string;
    kind: List;
    value: unknown;
    /** Undefined takes the list back to untouched. */
    onchange: (rows: Values[] | undefined) => void;
    /** It is a field of another list, so it cannot be left out. */
    nested?: boolean;
  }

  const { id, kind, value, onchange, nested = false }: Props = $props();
  const rows: Values[] = $derived(Array.isArray(value) ? value : []);
  /** Entries of one value sit side by side, without a label each. */
  const isCompact = $derived(kind.fields.length === 1);

  function initial({ kind, default: usual }: Setting): unknown {
    if (usual !== null) return usual;
    if (kind.type === "list") return Array.from({ length: kind.min }, () => newRow(kind));
    const blanks: Partial<Record<Kind["type"], unknown>> = {
      switch: true,
      flags: [],
      weekdays: [],
      time_of_day: "08:00",
    };
    return blanks[kind.type] ?? (kind.type === "choice" ? kind.options[0]?.value : "");
  }

  function newRow({ fields }: List): Values {
    return Object.fromEntries(fields.map((field) => [field.key, initial(field)]));
  }

  function remove(index: number): void {
    onchange(rows.length === 1 && kind.min > 0 ? undefined : rows.toSpliced(index, 1));
  }
</script>

<div class="list grow" class:compact={isCompact} role="group" aria-labelledby="{id}-label">
  {#each rows as row, index (index)}
    <div class="entry" role="group" aria-label="Entry {index + 1}">
      <div class="row wrap grow cells">
        {#each kind.fields as field (field.key)}
          {@const cell = `${id}-${index}-${field.key}`}
          <div title={field.help || undefined}>
            <label class="muted small" class:unseen={isCompact} id="{cell}-label" for={cell}>{field.label}</label>
            <div class="row cell">
              <Control
                id={cell}
                {field}
                nested
                value={row[field.key]}
                onchange={(next) => onchange(rows.with(index, { ...row, [field.key]: next }))}
              />
            </div>
          </div>
        {/each}
      </div>
      <button
        type="button"
        class="quiet"
        aria-label="Remove {isCompact ? kind.fields[0]?.label.toLowerCase() : 'entry'} {index + 1}"
        disabled={nested && rows.length <= kind.min}
        onclick={() => remove(index)}
      >
        {#if isCompact}<X />{:else}<Trash />{/if}
      </button>
    </div>
  {/each}
  <div class="row">
    <button type="button" disabled={rows.length >= kind.max} onclick={() => onchange([...rows, newRow(kind)])}>
      <Plus />Add{isCompact ? ` ${kind.fields[0]?.label.toLowerCase()}` : ""}
    </button>
    {#if !nested && value !== undefined}<span class="muted small">{rows.length} of {kind.max}</span>{/if}
  </div>
  {#if !nested && rows.length > 0}
    {#each kind.fields.filter((field) => field.help) as { key, label, help } (key)}
      <p class="muted small">{label}: {help}</p>
    {/each}
  {/if}
</div>

<style>
  .list {
    display: flex;
    flex-direction: column;
    gap: 6px;
  }

  .entry {
    display: flex;
    align-items: center;
    padding: 6px 6px 8px 10px;
    border-radius: var(--radius);
    background: var(--page);
  }

  .compact {
    flex-flow: row wrap;
  }

  .compact > .entry {
    position: relative;
    padding: 0;
    background: none;
  }

  .compact > p {
    width: 100%;
  }

  .cells {
    align-items: start;
    gap: 4px 14px;
  }

  .cell {
    min-height: 30px;
  }
</style>
