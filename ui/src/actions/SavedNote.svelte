<!-- Says how much of the history was saved before a step that may erase it. -->
<script lang="ts">
  import type { Downloaded } from "../api/client";
  import Note from "../components/Note.svelte";
  import { plural } from "../lib/format";

  const { saved }: { saved: Downloaded | null } = $props();
</script>

{#if saved?.complete && saved.received > 0}
  <Note tone="good" title="History saved first:" detail="{plural(saved.received, 'record')}, complete." />
{:else if saved && !saved.complete}
  <Note tone="warning" title="Only part of the history was saved:" detail="{plural(saved.received, 'record')}." />
{/if}
