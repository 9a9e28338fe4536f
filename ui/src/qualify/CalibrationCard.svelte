<!-- A device's latest calibration, on its overview. -->
<script lang="ts">
  import { call, type Device } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import { stored } from "../state/stored.svelte";
  import { Loader } from "../state/loader.svelte";
  import { calibrationBadge } from "./calibration";
  import CalibrationDialog from "./CalibrationDialog.svelte";

  const { device }: { device: Device } = $props();
  const key = $derived(device.key);
  let revision = $state(0);
  let isEditing = $state(false);
  const calibrations = new Loader(() => {
    const args = { device: key };
    void revision;
    return () => call("calibrations", args);
  });
  const latest = $derived(calibrations.value?.at(-1));

  function onchange(): void {
    revision += 1;
    void stored.reload();
  }
</script>

<section class="card row wrap" aria-label="Calibration">
  <h2>Calibration</h2>
  <span class="grow muted">
    {#if latest}
      Certificate {latest.certificate} of {latest.date}{latest.by && `, by ${latest.by}`}
    {:else if calibrations.value}
      None is recorded.
    {/if}
  </span>
  {#if latest}<Badge {...calibrationBadge(latest)} />{/if}
  <button onclick={() => (isEditing = true)}>Add a calibration…</button>
  <FailureNote failure={calibrations.failure} />
</section>

{#if isEditing}<CalibrationDialog {device} {onchange} onclose={() => (isEditing = false)} />{/if}

<style>
  .card > h2 {
    margin-bottom: 0;
  }
</style>
