<!-- Shows a file as it is written and as it is understood, and asks for what it leaves open. -->
<script lang="ts">
  import {
    call,
    type Failure,
    type TableOption,
    type TableQuestion,
    type TableReading,
    toFailure,
  } from "../api/client";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";
  import { fileName } from "../lib/files";
  import { formatCount, plural } from "../lib/format";
  import { formatTemperature, inPreferredUnit } from "../lib/temperature";
  import { formatTime, zoneName } from "../lib/time";
  import { Loader } from "../state/loader.svelte";
  import { toasts } from "../state/toasts.svelte";

  const LABELS: Record<TableOption, string> = {
    sheet: "Sheet",
    column: "Temperature column",
    unit: "Unit in the file",
    date_order: "The first date is",
    zone: "Zone of the logger's clock",
    id: "Logger ID",
  };

  const { path, onimported, onclose }: { path: string; onimported: () => void; onclose: () => void } = $props();
  const id = $props.id();
  const answers = $state<Partial<Record<TableOption, string>>>({});
  /** A question stays once it is answered, so that the answer can be changed. */
  let questions = $state.raw<TableQuestion[]>([]);
  let failure = $state.raw<Failure>();
  let isImporting = $state(false);

  const options = $derived(Object.fromEntries(Object.entries(answers).filter(([, text]) => text?.trim())));
  const zones = new Loader(() => () => call("zone_names", {}));
  const preview = new Loader(() => {
    const args = { path, options };
    return async () => {
      const found = await call("preview_table", args);
      const asked = found.refusal?.question;
      if (asked && !questions.some(({ option }) => option === asked.option)) questions = [...questions, asked];
      return found;
    };
  }, 250);
  const { rows = [], understood, refusal } = $derived(preview.value ?? { rows: [], understood: null, refusal: null });
  const asksId = $derived(questions.some(({ option }) => option === "id"));

  function describe(reading: TableReading | null): string {
    if (!reading) return "";
    const value = reading.temperature_c === null ? "no reading" : formatTemperature(reading.temperature_c, 2);
    return `${formatTime(reading.time)}: ${value}${reading.humidity_pct === null ? "" : `, ${reading.humidity_pct} %`}`;
  }

  async function submit(): Promise<void> {
    if (!understood || preview.busy || isImporting) return;
    isImporting = true;
    try {
      const done = await call("import_table", { path, options });
      const text = `Imported ${done.device_id}: ${plural(done.received, "reading")}, ${formatCount(done.new)} new.`;
      toasts.show({ tone: "good", text });
      onimported();
      onclose();
    } catch (thrown) {
      failure = toFailure(thrown);
    }
    isImporting = false;
  }

  function cancel(): void {
    if (isImporting) void call("cancel_file_jobs", {});
    else onclose();
  }
</script>

<Dialog title="Import {fileName(path)}" onclose={cancel} onsubmit={submit}>
  {#if rows.length > 0}
    <div class="file small numbers">
      <table aria-label="The first rows of the file">
        <thead>
          <tr>
            {#each rows[0] ?? [] as heading, column (column)}<th>{heading}</th>{/each}
          </tr>
        </thead>
        <tbody>
          {#each rows.slice(1) as row, line (line)}
            <tr>
              {#each row as cell, column (column)}<td>{cell}</td>{/each}
            </tr>
          {/each}
        </tbody>
      </table>
    </div>
  {/if}

  {#each questions as { option, choices } (option)}
    <div class="row question">
      <label class="above grow">
        <span>{LABELS[option]}</span>
        {#if choices.length > 0}
          <select bind:value={answers[option]}>
            <option value={undefined}>Choose…</option>
            {#each choices as [value, meaning] (value)}<option {value}>{meaning}</option>{/each}
          </select>
        {:else if option === "zone"}
          <input list={id} placeholder="Europe/Berlin, UTC or +01:00" bind:value={answers.zone} />
        {:else}
          <input bind:value={answers[option]} />
        {/if}
      </label>
      {#if option === "zone"}
        <button type="button" onclick={() => (answers.zone = zoneName())}>Use {zoneName()}</button>
      {/if}
    </div>
  {/each}
  <datalist {id}>
    {#each zones.value ?? [] as zone (zone)}<option>{zone}</option>{/each}
  </datalist>

  {#if refusal?.question}
    <!-- The error's next step names a command line option, so it is left out: the field above asks instead. -->
    <Note tone="warning" title={refusal.error.message} />
  {:else}
    <FailureNote failure={failure ?? preview.failure ?? refusal?.error} />
  {/if}
  {#if understood}
    <dl class="facts" aria-label="As it is understood">
      <dt>Logger</dt>
      <dd class="row">
        <span class="grow">{understood.device_id}</span>
        {#if !asksId}
          <button type="button" onclick={() => (questions = [...questions, { option: "id", choices: [] }])}>
            Use another ID
          </button>
        {/if}
      </dd>
      <dt>Read from</dt>
      <dd>“{understood.column}” in {understood.unit}; times: {understood.zone}</dd>
      <dt>Readings</dt>
      <dd>
        {formatCount(understood.count)}{understood.faulty > 0 ? `, ${formatCount(understood.faulty)} faulty` : ""}
        {#if understood.min_c !== null && understood.max_c !== null}
          from {formatTemperature(understood.min_c)} to {formatTemperature(understood.max_c)}
        {/if}
      </dd>
      <dt>First</dt>
      <dd>{describe(understood.first)}</dd>
      <dt>Last</dt>
      <dd>{describe(understood.last)}</dd>
    </dl>
    {#each understood.warnings as warning (warning)}<Note tone="warning" title={inPreferredUnit(warning)} />{/each}
  {/if}

  {#snippet buttons()}
    <span class="grow muted" role="status">{isImporting ? "Importing…" : preview.busy ? "Reading the file…" : ""}</span>
    <button type="button" onclick={cancel}>Cancel</button>
    <button class="primary" disabled={!understood || preview.busy || isImporting}>Import</button>
  {/snippet}
</Dialog>

<style>
  .file {
    flex: none;
    padding: 2px 10px;
    overflow-x: auto;
    border-radius: var(--radius);
    background: var(--sunken);
  }

  th,
  td {
    padding-block: 3px;
    white-space: nowrap;
  }

  .question {
    align-items: end;
  }

  dl {
    align-items: baseline;
  }
</style>
