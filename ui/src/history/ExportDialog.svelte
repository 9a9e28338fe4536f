<!-- Chooses a format, and exports a history to a file. -->
<script lang="ts">
  import {
    call,
    chooseFile,
    type CsvDialect,
    type Device,
    type ExportFormat,
    type Failure,
    type Stream,
    unlessCancelled,
  } from "../api/client";
  import { periodOf, type Range } from "../chart/range";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import ProgressBar from "../components/ProgressBar.svelte";
  import { app } from "../state/app.svelte";
  import { toasts } from "../state/toasts.svelte";

  const FORMATS: { label: string; format: ExportFormat; dialect?: CsvDialect }[] = [
    { label: "Excel workbook (XLSX)", format: "xlsx" },
    { label: "CSV with commas", format: "csv", dialect: "excel" },
    { label: "CSV with semicolons and decimal commas", format: "csv", dialect: "semicolon" },
    { label: "JSON Lines", format: "jsonl" },
    { label: "GPX track", format: "gpx" },
  ];

  interface Props {
    device: Device;
    stream: Stream;
    /** The number of the one recording to export. */
    recording: number | undefined;
    /** The visible range, if the chart is zoomed in. */
    range: Range | undefined;
    onclose: () => void;
  }

  const { device, stream, recording, range, onclose }: Props = $props();
  const formats = $derived(FORMATS.filter(({ format }) => format !== "gpx" || stream.keys.includes("lat")));
  let choice = $state.raw(FORMATS[0]);
  let onlyVisible = $state(true);
  let isBusy = $state(false);
  let failure = $state.raw<Failure>();

  async function onsubmit(): Promise<void> {
    if (!choice || isBusy) return;
    const { format, dialect } = choice;
    const request = {
      histories: [stream.history],
      period: range && onlyVisible ? periodOf(range) : {},
      options: { format, dialect, zone: app.preferences.zone },
    };
    try {
      const name = `${device.simulated ? "simulated-" : ""}${device.device_id}-${stream.history}${recording ? `-${recording}` : ""}.${format}`;
      const path = await chooseFile("Export", [format], name);
      if (!path) return;
      isBusy = true;
      await call("export_recording", { device: device.key, recording: recording ?? null, request, path });
      toasts.saved(path);
      onclose();
    } catch (thrown) {
      failure = unlessCancelled(thrown);
      isBusy = false;
    }
  }

  const cancel = (): void => void call("cancel_file_jobs", {});
</script>

<Dialog title={recording ? `Export recording ${recording}` : "Export records"} {onclose} {onsubmit}>
  <label class="above">
    <span>Format</span>
    <select bind:value={choice}>
      {#each formats as each (each)}<option value={each}>{each.label}</option>{/each}
    </select>
  </label>
  {#if range}<label class="row">
      <input type="checkbox" bind:checked={onlyVisible} />Only the period that the chart shows
    </label>{/if}
  <FailureNote {failure} />
  {#if isBusy}<ProgressBar progress={{ stage: "Exporting", done: 0, total: null }} oncancel={cancel} />{/if}

  {#snippet buttons()}
    <button type="button" onclick={onclose}>Close</button>
    <button class="primary" disabled={isBusy}>Save…</button>
  {/snippet}
</Dialog>
