<script lang="ts">
  import type { Snippet } from "svelte";

  import type { Failure } from "../api/client";
  import Note from "./Note.svelte";

  const { failure, children }: { failure: Failure | undefined; children?: Snippet } = $props();
</script>

{#if failure}
  <Note tone="bad" title={failure.message} detail={failure.next_step} {children} />
{/if}
