<!-- Saves a stored diagnosis as a PDF or a support bundle, with what the user ticks. -->
<script lang="ts">
  import { call, chooseFile, type Diagnosis, type Failure, toFailure } from "../api/client";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import ProgressBar from "../components/ProgressBar.svelte";
  import { app } from "../state/app.svelte";
  import { toasts } from "../state/toasts.svelte";

  const { diagnosis, format, onclose }: { diagnosis: Diagnosis; format: "pdf" | "zip"; onclose: () => void } = $props();
  const title = $derived(format === "pdf" ? "Save the diagnosis" : "Save a support bundle");
  const includes = $state({ positions: false, personal: false });
  let isSaving = $state(false);
  let failure = $state.raw<Failure>();

  async function save(): Promise<void> {
    const { uid, simulated, device_id, return_number } = diagnosis;
    const name = [simulated && "simulated", format === "pdf" ? "diagnosis" : "support", return_number, device_id];
    const path = await chooseFile(title, [format], `${name.filter(Boolean).join("-")}.${format}`);
    if (!path) return;
    isSaving = true;
    if (format === "pdf") {
      await call("save_diagnosis", { uid, includes, options: app.reportOptions, path });
    } else {
      const { left_out } = await call("save_bundle", { uid, includes, path });
      if (left_out.length) toasts.show({ tone: "good", text: `Left out: ${left_out.join(", ")}.` });
    }
    toasts.saved(path);
    onclose();
  }

  function onsubmit(): void {
    if (isSaving) return;
    save().catch((thrown) => {
      failure = toFailure(thrown);
      isSaving = false;
    });
  }
</script>

<Dialog {title} {onclose} {onsubmit}>
  <p>
    {format === "pdf"
      ? "The PDF has the findings, the return's details, your notes and the settings."
      : "The bundle has the findings, your notes, and the device's settings, history and traffic."}
    It never has a password.
  </p>
  <label class="row"><input type="checkbox" bind:checked={includes.positions} />Include positions</label>
  <label class="row">
    <input type="checkbox" bind:checked={includes.personal} />Include personal details and health data
  </label>
  {#if format === "zip"}
    <p class="muted small">Frames that could hold something that is not ticked are listed without their bytes.</p>
  {/if}
  <FailureNote {failure} />
  {#if isSaving}<ProgressBar progress={{ stage: "Saving", done: 0, total: null }} />{/if}

  {#snippet buttons()}
    <button type="button" onclick={onclose}>Close</button>
    <button class="primary" disabled={isSaving}>Save…</button>
  {/snippet}
</Dialog>
