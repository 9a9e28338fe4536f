<!-- Counts how the settings of the last write ended. -->
<script lang="ts">
  import type { Proof, Written } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import { plural } from "../lib/format";

  const { applied }: { applied: Written } = $props();

  function count(...proofs: Proof[]): number {
    return applied.results.filter(({ result }) => proofs.includes(result)).length;
  }
</script>

<div class="row wrap" role="status">
  {#if count("differs", "failed")}<Badge
      tone="bad"
      label="{plural(count('differs', 'failed'), 'setting')} did not take"
    />{/if}
  {#if count("verified")}<Badge tone="good" label="{plural(count('verified'), 'setting')} verified" />{/if}
  {#if count("sent")}<Badge tone="neutral" label="{count('sent')} sent, cannot be read back" />{/if}
  {#if applied.saved && (applied.saved.received > 0 || !applied.saved.complete)}
    <span class="muted small">
      {applied.saved.complete ? "" : "Only "}{plural(applied.saved.received, "record")} saved first
    </span>
  {/if}
</div>
