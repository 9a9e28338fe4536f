<!-- The alarms that devices have raised, below every screen. -->
<script lang="ts">
  import X from "~icons/lucide/x";

  import Note from "../components/Note.svelte";
  import { formatTime } from "../lib/time";
  import { alarms } from "../state/alarms.svelte";

  const MOST_SHOWN = 3;
  const hidden = $derived(alarms.raised.length - MOST_SHOWN);
</script>

{#each alarms.raised.slice(0, MOST_SHOWN) as { key, latest, count } (key)}
  <Note
    tone={latest.alarm === "sos" ? "bad" : "warning"}
    title="Alarm from {latest.device_id}: {latest.text}."
    detail={count > 1 ? `${count} times, last at ${formatTime(latest.time)}` : formatTime(latest.time)}
  >
    <button class="quiet" aria-label="Dismiss the alarm" onclick={() => alarms.dismiss(key)}><X /></button>
  </Note>
{/each}
{#if hidden > 0}
  <Note tone="warning" title="{hidden} more {hidden === 1 ? 'alarm' : 'alarms'}.">
    <button onclick={() => alarms.dismissAll()}>Dismiss all</button>
  </Note>
{/if}
