<!-- Diagnoses a returned device, and keeps the return's details with the findings. -->
<script lang="ts">
  import FileArchive from "~icons/lucide/file-archive";
  import FileText from "~icons/lucide/file-text";
  import Stethoscope from "~icons/lucide/stethoscope";

  import { call, type Condition, type Diagnosis, type ReturnCase } from "../api/client";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";
  import type { Tone } from "../components/tones";
  import { formatTime } from "../lib/time";
  import { app } from "../state/app.svelte";
  import { Loader } from "../state/loader.svelte";
  import type { TabProps } from "../state/props";
  import { toasts } from "../state/toasts.svelte";
  import FindingList from "./FindingList.svelte";
  import SaveDialog from "./SaveDialog.svelte";

  const TONES: Record<Condition, Tone> = { healthy: "good", incomplete: "warning", problems: "bad" };

  const { connection, device }: TabProps = $props();
  const key = $derived(device?.key);
  const stored = new Loader(() => {
    const device = key;
    return device === undefined ? undefined : () => call("latest_diagnosis", { device });
  });
  let fresh = $state.raw<Diagnosis>();
  const diagnosis = $derived(fresh ?? stored.value);
  /** What has been typed, over what the diagnosis already says. */
  let typed = $state.raw<Partial<ReturnCase>>({});
  const details: ReturnCase = $derived({
    return_number: diagnosis?.return_number ?? "",
    customer: diagnosis?.customer ?? "",
    operator: diagnosis?.operator ?? app.preferences.operator ?? "",
    notes: diagnosis?.notes ?? "",
    ...typed,
  });
  const isEdited = $derived(
    Object.entries(typed).some(([field, text]) => diagnosis?.[field as keyof ReturnCase] !== text),
  );
  let saving = $state<"pdf" | "zip">();

  async function diagnose(): Promise<void> {
    const run = (): Promise<Diagnosis> =>
      connection.info || key === undefined
        ? call("diagnose", { target: connection.target, case: details })
        : call("diagnose_stored", { device: key, case: details });
    fresh = (await connection.attempt("Diagnosing", run)) ?? fresh;
  }

  /** Stores what was typed after the diagnosis was made. */
  async function saveNotes(format?: "pdf" | "zip"): Promise<void> {
    if (!diagnosis) return;
    const kept = await call("annotate_diagnosis", { uid: diagnosis.uid, case: details }).catch(toasts.fail);
    if (!kept) return;
    fresh = kept;
    saving = format;
  }
</script>

{#snippet line(label: string, field: keyof ReturnCase)}
  <label class="above">
    <span>{label}</span>
    <input maxlength="200" bind:value={() => details[field], (text) => (typed = { ...typed, [field]: text })} />
  </label>
{/snippet}

<div class="page">
  <div class="case">
    {@render line("Return number", "return_number")}
    {@render line("Customer", "customer")}
    {@render line("Operator", "operator")}
    <label class="above notes">
      <span>Notes</span>
      <textarea
        rows="2"
        maxlength="10000"
        placeholder="What the customer reported, and what you saw"
        bind:value={() => details.notes, (notes) => (typed = { ...typed, notes })}></textarea>
    </label>
  </div>

  <div class="row wrap">
    <button class:primary={!diagnosis} disabled={connection.isBusy || !device} onclick={diagnose}>
      <Stethoscope />{connection.info || !device ? "Run diagnosis" : "Check stored data"}
    </button>
    {#if diagnosis}
      {#if isEdited}<button disabled={connection.isBusy} onclick={() => saveNotes()}>Save notes</button>{/if}
      <span class="grow"></span>
      <button disabled={connection.isBusy} onclick={() => saveNotes("zip")}><FileArchive />Support bundle…</button>
      <button class="primary" disabled={connection.isBusy} onclick={() => saveNotes("pdf")}>
        <FileText />Save PDF…
      </button>
    {/if}
  </div>

  <FailureNote failure={stored.failure} />
  {#if diagnosis}
    <Note
      tone={TONES[diagnosis.verdict]}
      title="{diagnosis.summary}."
      detail="Diagnosed {formatTime(diagnosis.time)}."
    />
    <FindingList findings={diagnosis.findings} />
  {:else}
    <p class="muted">
      A diagnosis only reads. It saves the device's settings and history, then lists what is wrong, with the evidence
      and a next step.
      {#if !connection.info}Connect first to check the device itself.{/if}
    </p>
  {/if}
</div>

{#if saving && diagnosis}<SaveDialog {diagnosis} format={saving} onclose={() => (saving = undefined)} />{/if}

<style>
  .case {
    display: grid;
    grid-template-columns: repeat(3, minmax(0, 1fr));
    gap: 8px 12px;
  }

  .notes {
    grid-column: 1 / -1;
  }
</style>
