<!-- A frame's bytes beside its fields. Choosing a field highlights its bytes. -->
<script lang="ts">
  import type { Field } from "../api/client";

  const MAX_FIELDS = 500;

  const { title, hex, fields }: { title: string; hex: string; fields: Field[] } = $props();
  let chosen = $state.raw<Field>();
  /** Each byte takes three characters. */
  const start = $derived((chosen?.start ?? 0) * 3);
  const end = $derived(Math.max(0, (chosen?.end ?? 0) * 3 - 1));
</script>

<h2>{title}</h2>
<div class="columns">
  <div>
    {#each fields.slice(0, MAX_FIELDS) as field (field)}
      <button
        class="quiet"
        aria-pressed={field === chosen}
        onclick={() => (chosen = field)}
        onfocus={() => (chosen = field)}
      >
        <span class="muted">{field.name}</span><span class="clip" title={field.value}>{field.value}</span>
      </button>
    {/each}
    {#if fields.length > MAX_FIELDS}<p class="muted small">
        {fields.length - MAX_FIELDS} more fields are not shown.
      </p>{/if}
  </div>
  <code>{hex.slice(0, start)}<mark>{hex.slice(start, end)}</mark>{hex.slice(Math.max(start, end))}</code>
</div>

<style>
  h2 {
    margin-bottom: 8px;
  }

  .columns {
    display: grid;
    grid-template-columns: minmax(0, 1fr) minmax(0, 1fr);
    align-items: start;
    gap: 16px;
  }

  button {
    justify-content: space-between;
    width: 100%;
    min-height: 23px;
    font-size: 12px;
    font-weight: 400;
  }

  code {
    position: sticky;
    top: 0;
    font: 12px/1.7 var(--mono);
  }

  mark {
    border-radius: 2px;
    background: var(--accent);
    color: var(--on-accent);
  }
</style>
