<!-- The stored loggers, to tick for a study. -->
<script lang="ts">
  import FileInput from "~icons/lucide/file-input";
  import FlaskConical from "~icons/lucide/flask-conical";

  import { chooseFile, type Device, type DeviceKey } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import { localTime } from "../lib/time";
  import { app } from "../state/app.svelte";
  import { toasts } from "../state/toasts.svelte";
  import { calibrationBadge } from "./calibration";
  import CalibrationDialog from "./CalibrationDialog.svelte";
  import ImportDialog from "./ImportDialog.svelte";
  import { study } from "./study.svelte";

  let search = $state("");
  let importing = $state<string>();
  let calibrating = $state.raw<Device>();
  let isLoadingDemo = $state(false);
  const shown = $derived(
    (study.loggers ?? []).filter(({ device }) =>
      [device.device_id, device.name, device.model].join(" ").toLowerCase().includes(search.trim().toLowerCase()),
    ),
  );
  const areAllTicked = $derived(shown.length > 0 && shown.every(({ device }) => study.ticks.has(device.key)));

  function tick(keys: DeviceKey[], isOn: boolean): void {
    for (const key of keys) study.ticks[isOn ? "add" : "delete"](key);
  }

  async function chooseTable(): Promise<void> {
    const extensions = ["csv", "tsv", "txt", "xlsx", "xls"];
    importing = (await chooseFile("Import readings", extensions).catch(toasts.fail)) ?? undefined;
  }

  async function loadDemo(): Promise<void> {
    isLoadingDemo = true;
    await study.loadDemo().catch(toasts.fail);
    isLoadingDemo = false;
  }
</script>

<section aria-label="Loggers">
  <header class="stack">
    <h1>Qualify</h1>
    <button onclick={chooseTable}><FileInput />Import readings…</button>
    {#if app.preferences.demo || study.loggers?.length === 0}
      <button disabled={isLoadingDemo} onclick={loadDemo}>
        <FlaskConical />{isLoadingDemo ? "Loading…" : "Load the demo cold room"}
      </button>
    {/if}
    <FailureNote failure={study.failure} />
    {#if study.loggers?.length}
      <input type="search" aria-label="Search loggers" placeholder="Search by name or ID" bind:value={search} />
      <label class="row muted small">
        <input
          type="checkbox"
          aria-label="Tick all that are shown"
          checked={areAllTicked}
          onchange={() =>
            tick(
              shown.map(({ device }) => device.key),
              !areAllTicked,
            )}
        />
        {study.ticked.length} of {study.loggers.length} ticked
      </label>
    {:else if study.loggers}
      <p class="muted">Loggers appear here once they are downloaded, or their files are imported.</p>
    {/if}
  </header>

  <div class="list">
    {#each shown as { device, latest } (device.key)}
      {@const calibration = study.calibrations.find((each) => each.device === device.key)}
      <div class="logger">
        <label class="row">
          <input
            type="checkbox"
            checked={study.ticks.has(device.key)}
            onchange={(event) => tick([device.key], event.currentTarget.checked)}
          />
          <strong class="clip grow">{device.device_id}</strong>
          {#if device.simulated}<Badge tone="simulated" label="Simulated" />{/if}
        </label>
        <p class="clip muted small">
          {device.name || device.model}{latest && ` · to ${localTime(latest[1]).slice(0, 10)}`}
        </p>
        <button class="quiet" aria-label="Calibration of {device.device_id}" onclick={() => (calibrating = device)}>
          <Badge {...calibrationBadge(calibration)} />
        </button>
      </div>
    {/each}
  </div>
</section>

{#if importing}
  <ImportDialog path={importing} onimported={() => study.reload()} onclose={() => (importing = undefined)} />
{:else if calibrating}
  <CalibrationDialog device={calibrating} onchange={() => study.reload()} onclose={() => (calibrating = undefined)} />
{/if}

<style>
  section {
    display: flex;
    flex: none;
    flex-direction: column;
    width: clamp(240px, 20vw, 320px);
    border-right: 1px solid var(--line);
    background: var(--surface);
  }

  header {
    gap: 8px;
    padding: 16px 14px 8px;
  }

  .list {
    overflow-y: auto;
  }

  .logger {
    padding: 6px 14px 4px;
    border-top: 1px solid var(--line);
  }

  .logger > p,
  .logger > button {
    margin-left: 20px;
  }

  .logger > button {
    min-height: 24px;
    padding: 0;
  }
</style>
