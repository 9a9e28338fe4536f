<!-- What the user agrees to by starting a profile. -->
<script lang="ts">
  import type { Risk } from "../api/client";
  import Note from "../components/Note.svelte";

  const { risks }: { risks: Risk[] } = $props();
</script>

{#if risks.length > 0}
  <Note
    tone="warning"
    title={risks.map(({ warning }) => warning).join(" ")}
    detail={risks.some(({ kind }) => kind === "erases") ? "Bringup saves each device's history first." : null}
  />
{/if}
