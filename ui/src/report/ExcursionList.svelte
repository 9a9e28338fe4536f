<!-- A report's excursions, each with its comments and a form for one more. -->
<script lang="ts">
  import type { Channel, DeviceKey, Excursion, ExcursionComment, ListedRecording, SensorDetails } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import { formatCount, formatReading } from "../lib/format";
  import { formatDuration, formatTime } from "../lib/time";
  import CommentForm from "./CommentForm.svelte";

  const AT_A_TIME = 50;

  interface Props {
    device: DeviceKey;
    sensors: SensorDetails[];
    channels: Channel[];
    recordings: ListedRecording[];
    operator: string;
    oncommented: () => void;
  }

  const { device, sensors, channels, recordings, operator, oncommented }: Props = $props();
  const rows = $derived(
    sensors.flatMap(({ key, excursions }) =>
      excursions.map((excursion, index) => ({
        id: `${key} ${excursion.from} ${index}`,
        key,
        number: index + 1,
        excursion,
      })),
    ),
  );
  let limit = $state(AT_A_TIME);
  let editing = $state<string>();

  function commentsOn(key: string, { from, to }: Excursion): ExcursionComment[] {
    const isDuring = (time: number): boolean =>
      time > Date.parse(from) - 1000 && time < Math.max(Date.parse(to), Date.parse(from) + 1);
    const all = recordings.flatMap((recording) => recording.comments);
    return all.filter(({ channel, at }) => channel === key && isDuring(Date.parse(at)));
  }
</script>

<div class="stack list">
  {#each rows.slice(0, limit) as { id, key, number, excursion } (id)}
    {@const channel = channels.find((each) => each.key === key)}
    <article class="card stack">
      <div class="row">
        <p class="grow">
          <strong>
            {number}. {channel?.label}
            {excursion.side === "high" ? "up" : "down"} to {channel && formatReading(channel, excursion.peak)}
          </strong>
          <br /><span class="muted">{formatDuration(excursion.duration_s)} from {formatTime(excursion.from)}</span>
        </p>
        <Badge tone={excursion.alarm ? "bad" : "neutral"} label={excursion.alarm ? "Alarm" : "Allowed"} />
        {#if editing !== id}<button type="button" onclick={() => (editing = id)}>Comment…</button>{/if}
      </div>
      {#each commentsOn(key, excursion) as comment (comment)}
        <p class="comment">
          {#if comment.cause}<span class="muted">Cause</span> {comment.cause}<br />{/if}
          {#if comment.action}<span class="muted">Action</span> {comment.action}<br />{/if}
          <span class="muted small">{comment.by}, {comment.written && formatTime(comment.written)}</span>
        </p>
      {/each}
      {#if editing === id}
        <CommentForm
          {device}
          channel={key}
          {excursion}
          {operator}
          onsaved={oncommented}
          onclose={() => (editing = undefined)}
        />
      {/if}
    </article>
  {:else}
    <p class="muted">No reading in this report is beyond a limit.</p>
  {/each}
  {#if rows.length > limit}
    <button type="button" onclick={() => (limit += AT_A_TIME)}>Show more of {formatCount(rows.length)}</button>
  {/if}
</div>

<style>
  .list {
    flex: 1;
    gap: 8px;
    overflow-y: auto;
  }

  article {
    flex: none;
    gap: 8px;
  }

  .comment {
    padding-left: 10px;
    border-left: 2px solid var(--line-strong);
    overflow-wrap: anywhere;
  }
</style>
