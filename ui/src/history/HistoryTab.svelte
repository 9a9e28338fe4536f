<script lang="ts">
  import ChartLine from "~icons/lucide/chart-line";
  import DownloadIcon from "~icons/lucide/download";
  import FileText from "~icons/lucide/file-text";
  import Sheet from "~icons/lucide/sheet";

  import { call, type Download } from "../api/client";
  import Empty from "../components/Empty.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import type { TabProps } from "../device/tabs";
  import { formatKey } from "../lib/format";
  import ReportDialog from "../report/ReportDialog.svelte";
  import { Loader } from "../state/loader.svelte";
  import DownloadDialog from "./DownloadDialog.svelte";
  import ExportDialog from "./ExportDialog.svelte";
  import LastDownload from "./LastDownload.svelte";
  import type { Range } from "./range";
  import { channelsOf } from "./sources";
  import StreamView from "./StreamView.svelte";

  const { connection, catalogue, device }: TabProps = $props();
  const key = $derived(device?.key);
  const holdings = new Loader(() => {
    const device = key;
    void connection.revision;
    return device === undefined ? undefined : () => call("holdings", { device });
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
  const temperatures = $derived(channels.filter((channel) => channel.cold_chain));
  const canDownload = $derived(Boolean(catalogue?.downloadable));
  let zoomed = $state.raw<Range>();
  let dialog = $state<"download" | "export" | "report">();

  async function download(request: Download): Promise<void> {
    dialog = undefined;
    await connection.attempt("Downloading", () => call("download", { target: connection.target, request }));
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
      <select aria-label="History" bind:value={() => stream?.history, (next) => ([chosen, zoomed] = [next, undefined])}>
        {#each streams as { history } (history)}<option value={history}>{labelOf(history)}</option>{/each}
      </select>
    {/if}
    <span class="grow"></span>
    {#if temperatures.length > 0}<button onclick={() => (dialog = "report")}><FileText />Report…</button>{/if}
    {#if stream}<button onclick={() => (dialog = "export")}><Sheet />Export…</button>{/if}
  </div>
  <FailureNote failure={holdings.failure} />
  {#if lastDownload && !connection.isBusy}<LastDownload download={lastDownload} />{/if}

  {#if device && stream}
    {#key stream.history}<StreamView {device} {stream} {channels} bind:zoomed />{/key}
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
  <ExportDialog {device} {stream} range={zoomed} {onclose} />
{:else if dialog === "report" && device}
  <ReportDialog {device} channels={temperatures} range={zoomed} {onclose} />
{/if}

<style>
  .history {
    gap: 10px;
  }
</style>
