<script lang="ts">
  import Plus from "@lucide/svelte/icons/plus";
  import Trash from "@lucide/svelte/icons/trash";

  import type { Kind, Setting, Values } from "../api/client";
  import Control from "./Control.svelte";

  interface Props {
    id: string;
    kind: Extract<Kind, { type: "list" }>;
    value: unknown;
    onchange: (rows: Values[]) => void;
  }

  const { id, kind, value, onchange }: Props = $props();
  const rows: Values[] = $derived(Array.isArray(value) ? value : []);

  function initial(field: Setting): unknown {
    const blanks: Partial<Record<Kind["type"], unknown>> = { switch: true, flags: [], weekdays: [], list: [] };
    return (
      field.default ?? blanks[field.kind.type] ?? (field.kind.type === "choice" ? field.kind.options[0]?.value : "")
    );
  }

  function add(): void {
    onchange([...rows, Object.fromEntries(kind.fields.map((field) => [field.key, initial(field)]))]);
  }
</script>

<div class="list grow" role="group" aria-labelledby="{id}-label">
  {#each rows as row, index (index)}
    <div class="entry" role="group" aria-label="Entry {index + 1}">
      <div class="row wrap grow cells">
        {#each kind.fields as field (field.key)}
          {@const cell = `${id}-${index}-${field.key}`}
          <div>
            <label class="muted small" id="{cell}-label" for={cell}>{field.label}</label>
            <div class="row cell">
              <Control
                id={cell}
                {field}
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
        aria-label="Remove entry {index + 1}"
        onclick={() => onchange(rows.toSpliced(index, 1))}
      >
        <Trash />
      </button>
    </div>
  {/each}
  <div class="row">
    <button type="button" disabled={rows.length >= kind.max} onclick={add}><Plus />Add</button>
    <span class="muted small">{value === undefined ? "Not known" : `${rows.length} of ${kind.max}`}</span>
  </div>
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

  .cells {
    align-items: start;
    gap: 4px 14px;
  }

  .cell {
    min-height: 30px;
  }
</style>
