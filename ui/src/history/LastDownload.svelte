<!-- Says whether a device's last download was complete. -->
<script lang="ts">
  import type { StoredDownload } from "../api/client";
  import Note from "../components/Note.svelte";
  import { formatCount, plural } from "../lib/format";
  import { formatTime } from "../lib/time";
  import SaveCapture from "../traffic/SaveCapture.svelte";

  /** `target` is set while the device is connected. */
  const { download, target }: { download: StoredDownload; target?: string } = $props();
  const part = $derived(download.since || download.until ? " of a period" : "");
</script>

{#if download.complete}
  <Note
    tone="good"
    title="Last download{part} complete."
    detail="{plural(download.received, 'record')}, {formatCount(download.new)} new, at {formatTime(download.time)}."
  />
{:else}
  {@const of = download.announced === null ? "" : ` of ${formatCount(download.announced)}`}
  <Note
    tone="warning"
    title="Last download incomplete: {formatCount(download.received)}{of} records kept."
    detail="{download.problem} Download again to fetch the rest."
  >
    {#if target}<SaveCapture {target} />{/if}
  </Note>
{/if}
{#each download.notes as note (note)}<Note tone="warning" title={note} />{/each}
