<!-- All that has happened to one device at this bench, newest first. -->
<script lang="ts">
  import BookOpen from "~icons/lucide/book-open";

  import { call, type DeviceCalibration, type JobRecord, type StoredDownload } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import Empty from "../components/Empty.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import type { Tone } from "../components/tones";
  import { formatCount, formatKey, plural } from "../lib/format";
  import { inPreferredUnit } from "../lib/temperature";
  import { localTime, zoneName } from "../lib/time";
  import { Loader } from "../state/loader.svelte";
  import type { TabProps } from "../state/props";
  import ChangeLog from "./ChangeLog.svelte";
  import { kindLabel, resultOf } from "./kinds";
  import RecordDialog from "./RecordDialog.svelte";

  const PAGE = 50;

  interface StoryEntry {
    time: string;
    /** Shown in place of the time, for what is known only by its day. */
    day?: string;
    title: string;
    detail: string;
    result: { tone: Tone; label: string };
    record?: JobRecord;
  }

  const { connection, catalogue, device }: TabProps = $props();
  const key = $derived(device?.key);
  let limit = $state(PAGE);
  let opened = $state.raw<JobRecord>();

  function ofRecord(record: JobRecord): StoryEntry {
    const { time, kind, summary } = record;
    return { time, title: kindLabel(kind), detail: inPreferredUnit(summary), result: resultOf(record), record };
  }

  function ofDownload(download: StoredDownload): StoryEntry {
    return {
      time: download.time,
      title: "Download",
      detail: `${plural(download.received, "record")}, ${formatCount(download.new)} new. ${download.problem ?? ""}`,
      result: download.complete ? { tone: "good", label: "Complete" } : { tone: "warning", label: "Incomplete" },
    };
  }

  function ofCalibration({ date, due, certificate, by, state }: DeviceCalibration): StoryEntry {
    return {
      time: date,
      day: date,
      title: "Calibration",
      detail: `Certificate ${certificate}${by ? ` by ${by}` : ""}, due ${due}.`,
      result: { tone: state === "overdue" ? "warning" : "neutral", label: formatKey(state) },
    };
  }

  const story = new Loader(() => {
    void connection.revision;
    if (key === undefined) return undefined;
    const args = { device: key };
    return async () => {
      const [records, { downloads }, calibrations] = await Promise.all([
        call("records_of", args),
        call("holdings", args),
        call("calibrations", args),
      ]);
      const all = [...records.map(ofRecord), ...downloads.map(ofDownload), ...calibrations.map(ofCalibration)];
      return all.sort((a, b) => Date.parse(b.time) - Date.parse(a.time));
    };
  });
  const entries = $derived(story.value ?? []);
</script>

<div class="page">
  <FailureNote failure={story.failure} />
  {#if entries.length > 0}
    <div class="card">
      <table aria-label="Story">
        <thead><tr><th>Time ({zoneName()})</th><th>What was done</th><th>By and for</th><th>Result</th></tr></thead>
        <tbody>
          {#each entries.slice(0, limit) as { time, day, title, detail, result, record }, index (index)}
            <tr>
              <td class="numbers">{day ?? localTime(time)}</td>
              <td>
                {#if record}<button class="quiet" onclick={() => (opened = record)}>{title}</button>{:else}{title}{/if}
                <p class="muted small">{detail}</p>
              </td>
              <td class="who">
                {record?.operator}
                <p class="muted small">{[record?.customer, record?.job].filter(Boolean).join(" · ")}</p>
              </td>
              <td><Badge {...result} /></td>
            </tr>
          {/each}
        </tbody>
      </table>
      {#if entries.length > limit}<button onclick={() => (limit += PAGE * 4)}>Show more</button>{/if}
    </div>
  {:else if !story.busy && !story.failure}
    <Empty icon={BookOpen} title="Nothing has been done yet" detail="Each job on this device will be listed here." />
  {/if}
  {#if catalogue && device}<ChangeLog {catalogue} {device} revision={connection.revision} />{/if}
</div>

{#if opened}<RecordDialog record={opened} onclose={() => (opened = undefined)} />{/if}

<style>
  td button {
    min-height: 20px;
    margin-left: -8px;
    color: var(--accent);
  }

  td.numbers {
    padding-right: 28px;
  }

  .who {
    min-width: 110px;
  }
</style>
