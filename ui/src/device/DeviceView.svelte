<!-- The open device: its heading, its connection and its tabs. -->
<script lang="ts">
  import Plug from "~icons/lucide/plug";
  import RefreshCw from "~icons/lucide/refresh-cw";
  import Unplug from "~icons/lucide/unplug";

  import Badge from "../components/Badge.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";
  import ProgressBar from "../components/ProgressBar.svelte";
  import Tabs from "../components/Tabs.svelte";
  import { type Entry, subtitle } from "../lib/entries";
  import { app } from "../state/app.svelte";
  import { stored } from "../state/stored.svelte";
  import type { Connection } from "../state/connection.svelte";
  import SaveCapture from "../traffic/SaveCapture.svelte";
  import ProtocolChoice from "./ProtocolChoice.svelte";
  import { canBeReached, tabs } from "./tabs";
  import UnlockForm from "./UnlockForm.svelte";

  const { entry, connection }: { entry: Entry; connection: Connection } = $props();

  const device = $derived(
    stored.devices.find((known) => known.key === connection.info?.key) ?? connection.info ?? entry.known,
  );
  const catalogue = $derived(app.catalogue(device?.protocol ?? entry.protocol));
  const shown = $derived(tabs.filter((tab) => tab.applies(catalogue)));
  const name = $derived((connection.info && device?.name) || entry.name);
  /** For a logger that is known only from a file, the model is often a mere placeholder. The Overview has it. */
  const model = $derived(canBeReached(catalogue) ? (device?.model ?? entry.model) : undefined);
  const unsupported = $derived(entry.nearby?.unsupported);
  let selected = $state("overview");
</script>

<section aria-label="Device">
  <header>
    <div class="row">
      <div class="grow">
        <div class="row">
          <h1 class="clip">{name}</h1>
          {#if entry.simulated}<Badge tone="simulated" label="Simulated" />{/if}
        </div>
        <p class="muted clip">
          {subtitle(name, [catalogue?.category, model, device?.device_id ?? entry.deviceId])}
        </p>
      </div>
      {#if connection.info}
        <button
          class="quiet"
          title="Read again"
          aria-label="Read again"
          disabled={connection.isBusy}
          onclick={() => connection.refresh()}
        >
          <RefreshCw />
        </button>
        <button onclick={() => connection.disconnect()}><Unplug />Disconnect</button>
      {:else if !unsupported && canBeReached(catalogue)}
        <button class="primary" disabled={connection.isBusy} onclick={() => connection.connect()}>
          <Plug />Connect
        </button>
      {/if}
    </div>
    <Tabs label="Device" tabs={shown} {selected} onselect={(key) => (selected = key)} />
  </header>

  {#if connection.failure || unsupported || connection.info?.status.locked}
    <div class="notes stack">
      {#if connection.failure?.code === "ambiguous_protocol"}
        <ProtocolChoice {connection} cause={connection.failure.message} />
      {:else}
        <FailureNote failure={connection.failure}>
          <SaveCapture target={connection.target} after={connection.failure} />
        </FailureNote>
      {/if}
      {#if unsupported}<Note tone="neutral" title="Adverts only." detail={unsupported} />{/if}
      {#if connection.info?.status.locked}<UnlockForm {connection} />{/if}
    </div>
  {/if}

  {#each shown.filter((tab) => tab.key === selected || tab.keepsState) as tab (tab.key)}
    <div role="tabpanel" aria-label={tab.label} hidden={tab.key !== selected}>
      <tab.view {entry} {connection} {catalogue} {device} />
    </div>
  {/each}

  {#if connection.progress}
    <footer><ProgressBar progress={connection.progress} oncancel={() => connection.cancel()} /></footer>
  {/if}
</section>

<style>
  section,
  [role="tabpanel"]:not([hidden]) {
    display: flex;
    flex: 1;
    flex-direction: column;
    min-width: 0;
    min-height: 0;
  }

  header {
    padding: 14px 20px 0;
    border-bottom: 1px solid var(--line);
    background: var(--surface);
  }

  header > .row {
    margin-bottom: 4px;
  }

  .notes {
    gap: 8px;
    padding: 14px 20px 0;
  }

  footer {
    padding: 10px 20px;
    border-top: 1px solid var(--line);
    background: var(--surface);
  }
</style>
