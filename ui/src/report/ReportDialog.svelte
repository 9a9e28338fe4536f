<!-- A temperature report's options beside its preview, and saving it. -->
<script lang="ts">
  import { untrack } from "svelte";

  import {
    call,
    type Channel,
    chooseFile,
    type Device,
    type Failure,
    type ListedRecording,
    type ReportLimits,
    type ReportOptions,
    toFailure,
  } from "../api/client";
  import { periodOf, type Range } from "../chart/range";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import { localTime } from "../lib/time";
  import PeriodFields from "../period/PeriodFields.svelte";
  import { chosenRecording, type TripChoice } from "../recordings/recordings";
  import RecordingSelect from "../recordings/RecordingSelect.svelte";
  import { app } from "../state/app.svelte";
  import { Loader } from "../state/loader.svelte";
  import { toasts } from "../state/toasts.svelte";
  import ExcursionList from "./ExcursionList.svelte";
  import LimitFields from "./LimitFields.svelte";
  import PageFields from "./PageFields.svelte";
  import ReportPreview from "./ReportPreview.svelte";
  import VerdictNote from "./VerdictNote.svelte";

  interface Props {
    device: Device;
    channels: Channel[];
    recordings: ListedRecording[];
    /** What the History tab shows. Undefined is the latest recording. */
    trip: TripChoice | undefined;
    /** The visible range, if the chart is zoomed in. */
    range: Range | undefined;
    /** A comment was stored, so the recordings are out of date. */
    onannotated: () => void;
    onclose: () => void;
  }

  const { device, channels, recordings, trip, range, onannotated, onclose }: Props = $props();
  const key = $derived(device.key);
  const temperatures = $derived(channels.filter((each) => each.cold_chain));
  let channel = $state<string | null>(null);
  let choice = $state(untrack(() => trip));
  const recording = $derived(chosenRecording(recordings, choice));
  const number = $derived(recording?.number ?? null);
  let view = $state<"pages" | "excursions">("pages");
  /** Goes up with each comment, which the report must then print. */
  let comments = $state(0);
  let period = $state.raw<Pick<ReportOptions, "since" | "until"> | undefined>(
    untrack(() => (range ? periodOf(range) : {})),
  );
  let limits = $state.raw<ReportLimits | undefined>({ type: "logger" });
  let page = $state<ReportOptions>({ all_readings: false, ...app.reportOptions });
  let failure = $state.raw<Failure>();

  /** Reports are made one after another, so that the last one asked for is the one that is saved. */
  let queue: Promise<unknown> = Promise.resolve();
  const report = new Loader(() => {
    void comments;
    const selection = { recording: number, channel };
    const args = { device: key, selection, options: { ...$state.snapshot(page), ...period, limits } };
    if (!period || !limits) return undefined;
    return () => {
      const made = queue.then(() => call("prepare_report_of", args));
      queue = made.catch(() => undefined);
      return made;
    };
  }, 250);
  const summary = $derived(report.value?.summary);
  const isReady = $derived(summary !== undefined && !report.busy && period !== undefined && limits !== undefined);

  function oncommented(): void {
    comments++;
    onannotated();
  }

  async function save(what: "report" | "chart", extension: string): Promise<void> {
    if (!isReady) return;
    try {
      // The file takes the recording's name, since the logger may by now be named for the next customer.
      const label = (recording ? recording.name : device.name) || device.model;
      const name = `${label} ${device.device_id} ${localTime(Date.now()).slice(0, 10)}.${extension}`;
      const path = await chooseFile(`Save the ${what}`, [extension], name);
      if (!path) return;
      await call(what === "report" ? "save_report" : "save_report_chart", { path });
      // The unit is not kept: one report in °F must not change every screen.
      const { shop = null, logo = null, operator = null, paper = "a4" } = page;
      app.prefer({ shop, logo, operator, paper });
      toasts.saved(path);
      onclose();
    } catch (thrown) {
      failure = toFailure(thrown);
    }
  }
</script>

{#snippet views()}
  <div class="row views" role="group" aria-label="View">
    <button type="button" aria-pressed={view === "pages"} onclick={() => (view = "pages")}>Pages</button>
    <button type="button" aria-pressed={view === "excursions"} onclick={() => (view = "excursions")}>
      Excursions{summary && ` (${summary.excursions})`}
    </button>
  </div>
{/snippet}

<Dialog title="Report" wide {onclose} onsubmit={() => save("report", "pdf")}>
  <div class="columns">
    <div class="stack options">
      {#if recordings.length > 0}
        <label class="above">
          <span>Recording</span>
          <RecordingSelect {recordings} chosen={recording} onchoose={(next) => (choice = next)} />
        </label>
      {/if}
      {#if temperatures.length > 1}
        <label class="above">
          <span>Sensor</span>
          <select bind:value={channel}>
            <option value={null}>All; the worst decides</option>
            {#each temperatures as { key, label } (key)}<option value={key}>{label} only</option>{/each}
          </select>
        </label>
      {/if}
      <PeriodFields
        initial={range}
        whole={recording ? "This trip" : "Everything stored"}
        near={recording?.last}
        onchange={(next) => (period = next)}
      />
      <LimitFields onchange={(next) => (limits = next)} />
      <PageFields bind:options={page} />
    </div>
    <div class="stack">
      <FailureNote failure={failure ?? report.failure} />
      {#if summary}<VerdictNote {summary} />{/if}
      {#if view === "pages"}
        <ReportPreview {summary} isBusy={report.busy}>{@render views()}</ReportPreview>
      {:else}
        <div class="row">{@render views()}</div>
        <ExcursionList
          device={key}
          sensors={report.value?.sensors ?? []}
          {channels}
          {recordings}
          operator={page.operator ?? ""}
          {oncommented}
        />
      {/if}
    </div>
  </div>

  {#snippet buttons()}
    <button type="button" disabled={!isReady} onclick={() => save("chart", "png")}>Chart as PNG…</button>
    <button type="button" disabled={!isReady} onclick={() => save("chart", "svg")}>Chart as SVG…</button>
    <span class="grow"></span>
    <button type="button" onclick={onclose}>Close</button>
    <button class="primary" disabled={!isReady}>Save PDF…</button>
  {/snippet}
</Dialog>

<style>
  .columns {
    display: grid;
    flex: 1;
    grid-template-rows: minmax(0, 1fr);
    grid-template-columns: 300px minmax(0, 1fr);
    gap: 16px;
    min-height: 0;
  }

  .views {
    gap: 4px;
  }

  .options {
    gap: 9px;
    padding: 3px 12px 3px 3px;
    overflow: hidden auto;
  }

  .options > :global(*) {
    flex: none;
  }
</style>
