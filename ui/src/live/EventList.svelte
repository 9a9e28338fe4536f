<!-- The events that a connected device has sent. -->
<script lang="ts">
  import type { Channel } from "../api/client";
  import { formatKey, formatReading, formatValue } from "../lib/format";
  import { formatTime } from "../lib/time";
  import { eventName, type LiveEvent } from "../state/feed.svelte";

  /** The keys of raw bytes, which are left out here because the Traffic tab shows them. */
  const RAW = ["raw", "hex"];

  const { events, channels }: { events: LiveEvent[]; channels: Channel[] } = $props();

  function describe([key, value]: [string, unknown]): string {
    const channel = channels.find((each) => each.key === key);
    return channel
      ? `${channel.label} ${formatReading(channel, value)}`
      : `${formatKey(key)}: ${formatValue(key, value)}`;
  }
</script>

<div class="card">
  <h2>Events</h2>
  <table>
    <thead><tr><th>Time</th><th>Event</th><th>Details</th></tr></thead>
    <tbody>
      {#each events as event (event.id)}
        {@const details = Object.entries(event.details).filter(([key]) => !RAW.some((raw) => key.endsWith(raw)))}
        <tr>
          <td class="numbers">{formatTime(event.time)}</td>
          <td>{eventName(event.name)}</td>
          <td class="muted">{details.map(describe).join(", ")}</td>
        </tr>
      {/each}
    </tbody>
  </table>
</div>
