<!-- Lists a device's calibrations, and adds one. -->
<script lang="ts">
  import { call, type Device, type Failure, toFailure } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import { Loader } from "../state/loader.svelte";
  import { calibrationBadge } from "./calibration";

  const { device, onchange, onclose }: { device: Device; onchange: () => void; onclose: () => void } = $props();
  const earlier = new Loader(() => {
    const args = { device: device.key };
    return () => call("calibrations", args);
  });
  const typed = $state({ date: "", due: "", certificate: "", by: "" });
  const isFilled = $derived([typed.date, typed.due, typed.certificate].every((text) => text.trim()));
  let failure = $state.raw<Failure>();

  async function save(): Promise<void> {
    try {
      await call("add_calibration", { device: device.key, typed: { ...typed } });
      onchange();
      onclose();
    } catch (thrown) {
      failure = toFailure(thrown);
    }
  }
</script>

<Dialog title="Calibration of {device.device_id}" {onclose} onsubmit={save}>
  {#if earlier.value?.length}
    <table>
      <thead><tr><th>Date</th><th>Certificate</th><th>By</th><th>State</th></tr></thead>
      <tbody>
        {#each earlier.value.toReversed() as entry (entry.date)}
          <tr>
            <td class="numbers">{entry.date}</td>
            <td>{entry.certificate}</td>
            <td>{entry.by}</td>
            <td><Badge {...calibrationBadge(entry)} /></td>
          </tr>
        {/each}
      </tbody>
    </table>
  {/if}
  <div class="row">
    <label class="above grow">
      <span>Calibrated on</span><input placeholder="yyyy-mm-dd" bind:value={typed.date} />
    </label>
    <label class="above grow"><span>Due on</span><input placeholder="yyyy-mm-dd" bind:value={typed.due} /></label>
  </div>
  <div class="row">
    <label class="above grow"><span>Certificate number</span><input bind:value={typed.certificate} /></label>
    <label class="above grow"><span>Done by (optional)</span><input bind:value={typed.by} /></label>
  </div>
  <p class="muted small">Reports print it. To correct an entry, enter it again with the same date.</p>
  <FailureNote failure={failure ?? earlier.failure} />

  {#snippet buttons()}
    <button type="button" onclick={onclose}>Close</button>
    <button class="primary" disabled={!isFilled}>Add the calibration</button>
  {/snippet}
</Dialog>
