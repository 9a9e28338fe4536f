<!-- The listener's latest connections and refusals. -->
<script lang="ts">
  import type { ListenerEvent } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import { formatKey } from "../lib/format";
  import { formatTime } from "../lib/time";

  const FEW = 6;

  const { events }: { events: ListenerEvent[] } = $props();
  let showsAll = $state(false);
</script>

<div class="card">
  <h2>Connections and refusals</h2>
  <table>
    <tbody>
      {#each showsAll ? events : events.slice(0, FEW) as event, index (index)}
        <tr>
          <td class="numbers muted">{formatTime(event.time)}</td>
          <td class="numbers">{event.device_id ?? event.from}</td>
          <td class="what">
            <Badge tone={"error" in event ? "bad" : "neutral"} label={formatKey(event.event)} />
            {#if "error" in event}{event.error.message} <span class="muted">{event.error.next_step}</span>{/if}
          </td>
        </tr>
      {/each}
    </tbody>
  </table>
  {#if events.length > FEW}
    <button class="quiet muted small" onclick={() => (showsAll = !showsAll)}>
      Show {showsAll ? "fewer" : "earlier ones"}
    </button>
  {/if}
</div>

<style>
  td {
    vertical-align: top;
  }

  .what {
    width: 100%;
  }
</style>
