<script lang="ts">
  import { untrack } from "svelte";

  import {
    call,
    type Channel,
    chooseFile,
    type Device,
    type Failure,
    type ReportLimits,
    type ReportOptions,
    toFailure,
  } from "../api/client";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";
  import PeriodFields from "../history/PeriodFields.svelte";
  import { periodOf, type Range } from "../history/range";
  import { localTime } from "../lib/time";
  import { app } from "../state/app.svelte";
  import { Loader } from "../state/loader.svelte";
  import { toasts } from "../state/toasts.svelte";
  import LimitFields from "./LimitFields.svelte";
  import PageFields from "./PageFields.svelte";
  import ReportPreview from "./ReportPreview.svelte";

  interface Props {
    device: Device;
    channels: Channel[];
    /** The visible range, if the chart is zoomed in. */
    range: Range | undefined;
    onclose: () => void;
  }

  const { device, channels, range, onclose }: Props = $props();
  const key = $derived(device.key);
  let channel = $state(untrack(() => channels[0]?.key ?? null));
  let period = $state.raw<Pick<ReportOptions, "since" | "until"> | undefined>(
    untrack(() => (range ? periodOf(range) : {})),
  );
  let limits = $state.raw<ReportLimits | undefined>({ type: "logger" });
  let page = $state<ReportOptions>({ all_readings: false, ...app.reportOptions });
  let failure = $state.raw<Failure>();

  /** Reports are made one after another, so that the last one asked for is the one that is saved. */
  let queue: Promise<unknown> = Promise.resolve();
  const summary = new Loader(() => {
    const args = { device: key, channel, options: { ...$state.snapshot(page), ...period, limits } };
    if (!period || !limits) return undefined;
    return () => {
      const made = queue.then(() => call("prepare_report", args));
      queue = made.catch(() => undefined);
      return made;
    };
  }, 250);
  const isReady = $derived(summary.value !== undefined && !summary.busy);

  async function save(what: "report" | "chart", extension: string): Promise<void> {
    if (!isReady) return;
    try {
      const name = `${device.name || device.model} ${device.device_id} ${localTime(Date.now()).slice(0, 10)}.${extension}`;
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

<Dialog title="Report" wide {onclose} onsubmit={() => save("report", "pdf")}>
  <div class="columns">
    <div class="stack options">
      {#if channels.length > 1}
        <label class="above">
          <span>Channel</span>
          <select bind:value={channel}>
            {#each channels as { key, label } (key)}<option value={key}>{label}</option>{/each}
          </select>
        </label>
      {/if}
      <PeriodFields initial={range} onchange={(next) => (period = next)} />
      <LimitFields onchange={(next) => (limits = next)} />
      <PageFields bind:options={page} />
    </div>
    <div class="stack">
      <FailureNote failure={failure ?? summary.failure} />
      {#each summary.value?.warnings ?? [] as warning (warning)}<Note tone="warning" title={warning} />{/each}
      <ReportPreview summary={summary.value} isBusy={summary.busy} />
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

  .options {
    gap: 9px;
    padding: 3px;
    overflow-y: auto;
  }

  .options > :global(*) {
    flex: none;
  }
</style>
