<!-- A record of any kind. -->
<script lang="ts">
  import type { JobRecord } from "../api/client";
  import { saveAs } from "../batch/words";
  import Dialog from "../components/Dialog.svelte";
  import { formatKey } from "../lib/format";
  import CommissioningDialog from "./CommissioningDialog.svelte";
  import { PDF_SAVERS } from "./kinds";
  import RecordFacts from "./RecordFacts.svelte";

  const { record, onclose }: { record: JobRecord; onclose: () => void } = $props();
  const title = $derived(`${formatKey(record.kind)} of ${record.device_id}`);
  const save = $derived(PDF_SAVERS[record.kind]);
</script>

{#if record.kind === "commissioning"}
  <CommissioningDialog record={record.id} {onclose} />
{:else}
  <Dialog {title} {onclose}>
    <p>{record.summary}</p>
    <RecordFacts {record} />
    {#snippet buttons()}
      <button type="button" onclick={onclose}>Close</button>
      {#if save}
        <button
          type="button"
          class="primary"
          onclick={() => saveAs("Save the record", `${title}.pdf`, (path) => save(record.id, path))}
        >
          Save as PDF…
        </button>
      {/if}
    {/snippet}
  </Dialog>
{/if}
