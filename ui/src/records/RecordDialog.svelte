<!-- A record of any kind. -->
<script lang="ts">
  import { call, type Diagnosis, type JobRecord } from "../api/client";
  import Dialog from "../components/Dialog.svelte";
  import SaveDialog from "../diagnose/SaveDialog.svelte";
  import { inPreferredUnit } from "../lib/temperature";
  import StepTable from "../live/StepTable.svelte";
  import { saveAs } from "../state/save-as";
  import CommissioningDialog from "./CommissioningDialog.svelte";
  import { bodyOf, kindLabel } from "./kinds";
  import RecordFacts from "./RecordFacts.svelte";

  const { record, onclose }: { record: JobRecord; onclose: () => void } = $props();
  let format = $state<"pdf" | "zip">();
  const { checks, test } = $derived(bodyOf(record));

  function saveCertificate(): void {
    const name = `Acceptance ${test?.serial ?? record.device_id}.pdf`;
    void saveAs("Save the record", name, (path) => call("save_certificate", { record: record.id, path }));
  }
</script>

{#if checks}
  <CommissioningDialog record={record.id} {onclose} />
{:else if format}
  <SaveDialog diagnosis={record.body as Diagnosis} {format} {onclose} />
{:else}
  <Dialog title="{kindLabel(record.kind)} of {record.device_id}" {onclose}>
    <p>{inPreferredUnit(record.summary)}</p>
    <RecordFacts {record} />
    {#if test}<StepTable steps={test.steps} />{/if}
    {#snippet buttons()}
      <button type="button" onclick={onclose}>Close</button>
      {#if record.kind === "diagnosis"}
        <button type="button" onclick={() => (format = "zip")}>Support bundle…</button>
        <button type="button" class="primary" onclick={() => (format = "pdf")}>Save as PDF…</button>
      {:else if test}
        <button type="button" class="primary" onclick={saveCertificate}>
          {record.result === "passed" ? "Save certificate…" : "Save as PDF…"}
        </button>
      {/if}
    {/snippet}
  </Dialog>
{/if}
