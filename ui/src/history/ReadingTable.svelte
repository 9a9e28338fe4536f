<!-- A history's records as a table, a page at a time. -->
<script lang="ts">
  import { call, type Channel, type DeviceKey, type RecordingKey, type Stream } from "../api/client";
  import { periodOf, type Range } from "../chart/range";
  import FailureNote from "../components/FailureNote.svelte";
  import { formatKey, formatLoose, formatReading, formatValue } from "../lib/format";
  import { formatTime } from "../lib/time";
  import { Loader } from "../state/loader.svelte";

  const PAGE = 100;

  interface Props {
    device: DeviceKey;
    /** Only this recording is listed. */
    recording: RecordingKey | undefined;
    stream: Stream;
    channels: Channel[];
    range: Range;
  }

  const { device, recording, stream, channels, range }: Props = $props();
  let skip = $derived.by(() => {
    void [stream.history, range];
    return 0;
  });
  const page = new Loader(() => {
    // One row more than a page is asked for, to learn whether there is another page.
    const args = { device, history: stream.history, period: periodOf(range), skip, limit: PAGE + 1 };
    const one = recording === undefined ? undefined : { ...args, recording };
    return () => (one ? call("recording_table", one) : call("table", args));
  });
  const rows = $derived(page.value?.slice(0, PAGE) ?? []);
  const columns = $derived(
    stream.keys
      .filter((key) => rows.some((row) => key in row))
      .map((key) => ({ key, channel: channels.find((each) => each.key === key) })),
  );

  function cell(value: unknown, key: string, channel: Channel | undefined): string {
    if (channel) return formatReading(channel, value);
    return key === "event" ? formatKey(formatLoose(value)) : formatValue(key, value);
  }
</script>

<FailureNote failure={page.failure} />
<div class="card">
  <table aria-label="Records, newest first">
    <thead>
      <tr>
        <th>Time</th>
        {#each columns as { key, channel } (key)}<th>{channel?.label ?? formatKey(key)}</th>{/each}
      </tr>
    </thead>
    <tbody>
      {#each rows as row (row)}
        <tr>
          <td class="numbers muted">{formatTime(String(row["time"]))}</td>
          {#each columns as { key, channel } (key)}<td class="numbers">{cell(row[key], key, channel)}</td>{/each}
        </tr>
      {:else}
        <tr><td class="muted">{page.busy ? "Loading…" : "There are no records in this period."}</td></tr>
      {/each}
    </tbody>
  </table>
</div>
<div class="row">
  <button disabled={skip === 0} onclick={() => (skip -= PAGE)}>Newer</button>
  <button disabled={(page.value?.length ?? 0) <= PAGE} onclick={() => (skip += PAGE)}>Older</button>
</div>

<style>
  .card {
    padding-top: 6px;
    overflow-x: auto;
  }
</style>
