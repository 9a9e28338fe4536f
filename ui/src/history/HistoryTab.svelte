<!-- A device's stored history: downloading, viewing, reporting and exporting it. -->
<script lang="ts">
  import ChartLine from "~icons/lucide/chart-line";
  import DownloadIcon from "~icons/lucide/download";
  import FileText from "~icons/lucide/file-text";
  import Sheet from "~icons/lucide/sheet";

  import { call, type Download } from "../api/client";
  import type { Range } from "../chart/range";
  import Empty from "../components/Empty.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import { formatKey } from "../lib/format";
  import InPlaceDialog from "../recordings/InPlaceDialog.svelte";
  import RecordingBar from "../recordings/RecordingBar.svelte";
  import { chosenRecording, type TripChoice } from "../recordings/recordings";
  import ReportDialog from "../report/ReportDialog.svelte";
  import { Loader } from "../state/loader.svelte";
  import type { TabProps } from "../state/props";
  import DownloadDialog from "./DownloadDialog.svelte";
  import ExportDialog from "./ExportDialog.svelte";
  import LastDownload from "./LastDownload.svelte";
  import { channelsOf } from "./sources";
  import StreamView from "./StreamView.svelte";

  const { connection, catalogue, device }: TabProps = $props();
  const key = $derived(device?.key);
  /** Grows with each comment or in-place time, so that the recordings load again. */
  let annotations = $state(0);
  const holdings = new Loader(() => {
    const device = key;
    void [connection.revision, annotations];
    if (device === undefined) return undefined;
    return async () => {
      const [held, recordings] = await Promise.all([call("holdings", { device }), call("recordings", { device })]);
      return { ...held, recordings };
    };
  });
  /** In the catalogue's order, with events last. */
  const streams = $derived.by(() => {
    const order = catalogue?.histories.map((history) => history.key) ?? [];
    const place = (key: string): number => (order.includes(key) ? order.indexOf(key) : order.length);
    return (holdings.value?.streams ?? []).toSorted((a, b) => place(a.history) - place(b.history));
  });
  const lastDownload = $derived(holdings.value?.downloads.at(-1));

  let chosen = $state<string>();
  const stream = $derived(streams.find((each) => each.history === chosen) ?? streams[0]);
  const channels = $derived(channelsOf(catalogue, stream));
  const isLogger = $derived(channels.some((channel) => channel.cold_chain));
  /** The recordings of the history that is shown. One that broke off before its first sample has no history yet. */
  const recordings = $derived(
    (holdings.value?.recordings ?? []).filter(({ histories }) =>
      histories.length > 0 ? histories.includes(stream?.history ?? "") : isLogger,
    ),
  );
  let trip = $state<TripChoice>();
  const recording = $derived(chosenRecording(recordings, trip));
  const canDownload = $derived(Boolean(catalogue?.downloadable));
  let zoomed = $state.raw<Range>();
  let dialog = $state<"download" | "export" | "report" | "in-place">();

  async function download(request: Download): Promise<void> {
    dialog = undefined;
    await connection.attempt("Downloading", () => call("download", { target: connection.target, request }));
    if (trip !== "all") choose(undefined);
  }

  function choose(next: TripChoice | undefined): void {
    trip = next;
    zoomed = undefined;
  }

  function showHistory(history: string | undefined): void {
    chosen = history;
    zoomed = undefined;
  }

  function labelOf(history: string): string {
    return catalogue?.histories.find((each) => each.key === history)?.label ?? formatKey(history);
  }

  function onclose(): void {
    dialog = undefined;
  }
</script>

<div class="page history">
  <div class="row">
    {#if canDownload}
      <button
        class="primary"
        disabled={!connection.isReady}
        onclick={() => download({ histories: [], since: null, until: null, options: {} })}
      >
        <DownloadIcon />Download
      </button>
      <button disabled={!connection.isReady} onclick={() => (dialog = "download")}>Part…</button>
    {/if}
    {#if streams.length > 1}
      <select aria-label="History" bind:value={() => stream?.history, showHistory}>
        {#each streams as { history } (history)}<option value={history}>{labelOf(history)}</option>{/each}
      </select>
    {/if}
    <span class="grow"></span>
    {#if isLogger}<button onclick={() => (dialog = "report")}><FileText />Report…</button>{/if}
    {#if stream}<button onclick={() => (dialog = "export")}><Sheet />Export…</button>{/if}
  </div>
  <FailureNote failure={holdings.failure} />
  {#if lastDownload && !connection.isBusy}<LastDownload
      download={lastDownload}
      target={connection.info && connection.target}
    />{/if}

  {#if recordings.length > (isLogger ? 0 : 1)}
    <RecordingBar
      {recordings}
      chosen={recording}
      onchoose={choose}
      oninplace={isLogger ? () => (dialog = "in-place") : undefined}
    />
  {/if}

  {#if recording?.count === 0}
    <Empty
      icon={ChartLine}
      title="Nothing of this recording is stored"
      detail="Its download broke off. Download it again."
    />
  {:else if device && stream}
    {#key stream.history}
      <StreamView {device} {stream} {channels} {recording} isShared={recordings.length > 1} bind:zoomed />
    {/key}
  {:else if !holdings.busy}
    <Empty
      icon={ChartLine}
      title="Nothing stored yet"
      detail={canDownload
        ? "Download the history to chart and export it. Downloading never erases anything."
        : "What the device sends while it is connected is kept here."}
    />
  {/if}
</div>

{#if dialog === "download" && catalogue}
  <DownloadDialog {catalogue} ondownload={download} {onclose} />
{:else if dialog === "export" && device && stream}
  <ExportDialog
    {device}
    {stream}
    recording={recordings.length > 1 ? recording?.number : undefined}
    range={zoomed}
    {onclose}
  />
{:else if dialog === "report" && device}
  <ReportDialog {device} {channels} {recordings} {trip} range={zoomed} onannotated={() => annotations++} {onclose} />
{:else if dialog === "in-place" && device && recording}
  <InPlaceDialog device={device.key} {recording} onsaved={() => annotations++} {onclose} />
{/if}

<style>
  .history {
    gap: 10px;
  }
</style>
