<!-- What a write did beyond its settings. It stays in view, since a stopped logger looks like any other. -->
<script lang="ts">
  import type { Written } from "../api/client";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";

  const { written }: { written: Written } = $props();
</script>

{#if written.restarted || written.problem || written.warnings.length > 0}
  <div class="stack">
    <FailureNote failure={written.problem ?? undefined} />
    {#if written.restarted}
      <Note tone="neutral" title="The write stopped the logger, so it was started again." detail="It is recording." />
    {/if}
    {#each written.warnings as warning (warning)}<Note tone="warning" title={warning} />{/each}
  </div>
{/if}

<style>
  .stack {
    gap: 6px;
    padding: 8px 20px;
  }
</style>
