<!-- A record of any kind. -->
<script lang="ts">
  import type { Diagnosis, JobRecord } from "../api/client";
  import Dialog from "../components/Dialog.svelte";
  import SaveDialog from "../diagnose/SaveDialog.svelte";
  import { formatKey } from "../lib/format";
  import CommissioningDialog from "./CommissioningDialog.svelte";
  import RecordFacts from "./RecordFacts.svelte";

  const { record, onclose }: { record: JobRecord; onclose: () => void } = $props();
  let format = $state<"pdf" | "zip">();
</script>

{#if record.kind === "commissioning"}
  <CommissioningDialog record={record.id} {onclose} />
{:else if format}
  <SaveDialog diagnosis={record.body as Diagnosis} {format} {onclose} />
{:else}
  <Dialog title="{formatKey(record.kind)} of {record.device_id}" {onclose}>
    <p>{record.summary}</p>
    <RecordFacts {record} />
    {#snippet buttons()}
      <button type="button" onclick={onclose}>Close</button>
      {#if record.kind === "diagnosis"}
        <button type="button" onclick={() => (format = "zip")}>Support bundle…</button>
        <button type="button" class="primary" onclick={() => (format = "pdf")}>Save as PDF…</button>
      {/if}
    {/snippet}
  </Dialog>
{/if}
