<!-- The Check-up screen: whether Bluetooth, serial ports and the database work. -->
<script lang="ts">
  import { call } from "../api/client";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";
  import ProgressBar from "../components/ProgressBar.svelte";
  import { app } from "../state/app.svelte";
  import { Loader } from "../state/loader.svelte";

  let runs = $state(0);
  const checks = new Loader(() => {
    void runs;
    return () => call("doctor", {});
  });
</script>

<div class="page">
  <div class="row">
    <div class="grow">
      <h1>Check-up</h1>
      <p class="muted">
        Whether this computer can reach devices and keep what they send. Bringup {app.about?.version}.
      </p>
    </div>
    <button disabled={checks.busy} onclick={() => runs++}>Check again</button>
  </div>
  {#if checks.busy}
    <ProgressBar progress={{ stage: "Checking", done: 0, total: null }} />
  {:else}
    <FailureNote failure={checks.failure} />
    {#each checks.value ?? [] as check (check)}
      <Note
        tone={check.ok ? "good" : "warning"}
        title="{check.label}:"
        detail="{check.message} {check.next_step ?? ''}"
      />
    {/each}
  {/if}
</div>

<style>
  .page {
    max-width: 900px;
  }
</style>
