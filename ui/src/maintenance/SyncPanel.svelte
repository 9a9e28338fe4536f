<!-- Syncing with the shop's server: where it stands, and doing it now. -->
<script lang="ts">
  import { onMount } from "svelte";

  import { call } from "../api/client";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";
  import ProgressBar from "../components/ProgressBar.svelte";
  import { formatCount, plural } from "../lib/format";
  import { formatTime } from "../lib/time";
  import { sync } from "../state/sync.svelte";
  import ServerDialog from "./ServerDialog.svelte";

  const REFRESH_MS = 3000;
  let isSettingUp = $state(false);
  const { status, outcome, failure, progress } = $derived(sync);

  onMount(() => {
    void sync.refresh();
    const timer = setInterval(() => void sync.refresh(), REFRESH_MS);
    return () => clearInterval(timer);
  });

  function describeWaiting(waiting: number | null): string {
    if (waiting === null) return "Everything is waiting.";
    return waiting === 0 ? "Nothing is waiting." : `${plural(waiting, "item")} waiting.`;
  }
</script>

<section class="stack" aria-label="Sync">
  <div class="row wrap">
    {#if status?.url}
      <button disabled={progress !== undefined} onclick={() => sync.run()}>Sync now</button>
      <button disabled={progress !== undefined} onclick={() => (isSettingUp = true)}>Sync settings…</button>
      <span class="muted">
        {status.last_sync ? `Last sync ${formatTime(status.last_sync)}.` : "Not synced yet."}
        {describeWaiting(status.waiting)}
      </span>
    {:else if status}
      <button onclick={() => (isSettingUp = true)}>Set up sync…</button>
      <span class="muted">Share records with other benches through the shop's PostgreSQL server.</span>
    {/if}
  </div>
  {#if progress}
    <ProgressBar {progress} oncancel={() => void call("cancel_sync", {})} />
  {:else if failure?.code === "cancelled"}
    <Note tone="warning" title="The sync was cancelled." detail="Nothing is lost. The next one goes on from there." />
  {:else if failure}
    <FailureNote {failure}>
      {#if ["locked", "wrong_password"].includes(failure.code)}
        <button onclick={() => (isSettingUp = true)}>Enter the password…</button>
      {/if}
    </FailureNote>
  {:else if outcome}
    <Note
      tone={outcome.warnings.length > 0 ? "warning" : "good"}
      title="Synced: {formatCount(outcome.sent)} sent, {formatCount(outcome.received)} received{outcome.deletions > 0
        ? `, with ${plural(outcome.deletions, 'deletion')}`
        : ''}."
      detail={outcome.warnings.join(" ")}
    />
  {/if}
</section>

{#if isSettingUp && status}<ServerDialog {status} onclose={() => (isSettingUp = false)} />{/if}
