<!-- A failure's cause and next step, or nothing if there is no failure. -->
<script lang="ts">
  import type { Snippet } from "svelte";

  import type { Failure } from "../api/client";
  import { inPreferredUnit } from "../lib/temperature";
  import Note from "./Note.svelte";

  const { failure, children }: { failure: Failure | undefined; children?: Snippet } = $props();
</script>

{#if failure}
  <Note tone="bad" title={inPreferredUnit(failure.message)} detail={failure.next_step} {children} />
{/if}
