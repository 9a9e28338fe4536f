<!-- Deletes all data of one device, once its id has been typed to confirm. -->
<script lang="ts">
  import { call, type Deleted, type Device, type Failure, toFailure } from "../api/client";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";
  import ProgressBar from "../components/ProgressBar.svelte";
  import { formatCount, plural } from "../lib/format";
  import { formatTime } from "../lib/time";
  import { bench } from "../state/bench.svelte";
  import { Loader } from "../state/loader.svelte";

  const { onclose, ondeleted }: { onclose: () => void; ondeleted: (done: Deleted) => void } = $props();
  const devices = new Loader(() => () => call("devices", {}));
  const log = new Loader(() => () => call("deletions", {}));
  const status = new Loader(() => () => call("sync_status", {}));
  const unreached = new Loader(() => () => call("unreached_devices", {}));
  /** The device to delete, or only its id if no job has ever reached it. */
  let chosen = $state.raw<Device | string>();
  const device = $derived(typeof chosen === "string" ? undefined : chosen);
  const id = $derived(typeof chosen === "string" ? chosen : chosen?.device_id);
  let repeated = $state("");
  let reason = $state("");
  let isDeleting = $state(false);
  let failure = $state.raw<Failure>();
  const isConfirmed = $derived(repeated.trim().toLowerCase() === id?.toLowerCase());

  async function onsubmit(): Promise<void> {
    if (!id || !isConfirmed || isDeleting) return;
    isDeleting = true;
    try {
      if (device) {
        await bench.connections.get(device.target)?.disconnect();
        ondeleted(await call("delete_device", { device: device.key, reason }));
      } else {
        ondeleted(await call("delete_unreached_device", { device_id: id, reason }));
      }
    } catch (thrown) {
      failure = toFailure(thrown);
      isDeleting = false;
    }
  }
</script>

<Dialog title="Delete a device's data" {onclose} {onsubmit}>
  <label class="above">
    <span>Device</span>
    <select bind:value={chosen}>
      <option value={undefined}>{devices.value?.length === 0 ? "No device is stored" : "Choose a device"}</option>
      {#each devices.value ?? [] as each (each.key)}
        <option value={each}>
          {each.device_id} · {each.name ?? each.model}{each.simulated ? " · Simulated" : ""}
        </option>
      {/each}
      {#each unreached.value ?? [] as each (each)}<option value={each}>{each} · Never reached</option>{/each}
    </select>
  </label>
  {#if id}
    <Note
      tone="warning"
      title="This cannot be undone."
      detail="It deletes {plural(
        device?.records ?? 0,
        'record',
      )} and the device's settings, traffic, change log and job records. {status.value?.deletion_reach ??
        ''} Earlier backups, bundles and reports still hold them."
    />
    <label class="above">
      <span>Reason (kept in the log, so name no person)</span><input maxlength="200" bind:value={reason} />
    </label>
    <label class="above"><span>Type {id} to confirm</span><input bind:value={repeated} /></label>
  {/if}
  <FailureNote failure={failure ?? devices.failure ?? unreached.failure ?? log.failure ?? status.failure} />
  {#if isDeleting}<ProgressBar progress={{ stage: "Deleting", done: 0, total: null }} />{/if}
  {#if log.value?.length}
    <details>
      <summary>Earlier deletions</summary>
      <table>
        <thead><tr><th>Time</th><th>Device</th><th>Records</th><th>Reason</th></tr></thead>
        <tbody>
          {#each log.value as entry, index (index)}
            <tr>
              <td>{formatTime(entry.time)}</td>
              <td>{entry.device_id}{entry.simulated ? " (simulated)" : ""}</td>
              <td>{formatCount(entry.records)}</td>
              <td>{entry.reason}</td>
            </tr>
          {/each}
        </tbody>
      </table>
    </details>
  {/if}

  {#snippet buttons()}
    <button type="button" onclick={onclose}>Close</button>
    <button class="danger" disabled={!isConfirmed || isDeleting}>Delete for good</button>
  {/snippet}
</Dialog>
