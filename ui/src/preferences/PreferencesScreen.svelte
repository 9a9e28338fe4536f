<!-- Each choice is saved as soon as it is made. -->
<script lang="ts">
  import X from "~icons/lucide/x";

  import { call, chooseFile, chooseFolder, type Paper, type TemperatureUnit } from "../api/client";
  import { app } from "../state/app.svelte";
  import { Loader } from "../state/loader.svelte";
  import { toasts } from "../state/toasts.svelte";

  const zones = new Loader(() => () => call("zone_names", {}));
  const { operator, shop, logo, unit, zone, paper, output_folder } = $derived(app.preferences);

  async function pickLogo(): Promise<void> {
    const path = await chooseFile("Choose a logo", ["png", "jpg", "jpeg"]).catch(toasts.fail);
    if (path) app.prefer({ logo: path });
  }

  async function pickFolder(): Promise<void> {
    const path = await chooseFolder("Choose the output folder").catch(toasts.fail);
    if (path) app.prefer({ output_folder: path });
  }
</script>

<div class="page">
  <div>
    <h1>Preferences</h1>
    <p class="muted">Saved as you change them, and kept between starts.</p>
  </div>

  <section class="card stack">
    <h2>Who signs</h2>
    <div class="pair">
      <label class="above">
        <span>Operator</span>
        <input value={operator} oninput={(event) => app.prefer({ operator: event.currentTarget.value || null })} />
      </label>
      <label class="above">
        <span>Shop, on the letterhead</span>
        <input value={shop} oninput={(event) => app.prefer({ shop: event.currentTarget.value || null })} />
      </label>
    </div>
    <div class="row">
      <button onclick={pickLogo}>Logo…</button>
      <span class="clip muted">{logo ?? "No logo"}</span>
      {#if logo}
        <button class="quiet" aria-label="Remove the logo" onclick={() => app.prefer({ logo: null })}><X /></button>
      {/if}
    </div>
  </section>

  <section class="card stack">
    <h2>How values are shown</h2>
    <div class="pair">
      <label class="above">
        <span>Temperature unit</span>
        <select bind:value={() => unit, (unit: TemperatureUnit) => app.prefer({ unit })}>
          <option value="c">°C</option><option value="f">°F</option>
        </select>
      </label>
      <label class="above">
        <span>Time zone</span>
        <select bind:value={() => zone, (zone: string | null) => app.prefer({ zone })}>
          <option value={null}>This computer's{app.about?.zone ? ` (${app.about.zone})` : ""}</option>
          {#each new Set([...(zones.value ?? []), ...(zone ? [zone] : [])]) as name (name)}
            <option value={name}>{name}</option>
          {/each}
        </select>
      </label>
    </div>
    <p class="muted small">
      Readings are stored and exported in °C whatever is shown. A device's clock is set to this computer's zone.
    </p>
  </section>

  <section class="card stack">
    <h2>Documents</h2>
    <div class="pair">
      <label class="above">
        <span>Paper</span>
        <select bind:value={() => paper, (paper: Paper) => app.prefer({ paper })}>
          <option value="a4">A4</option><option value="letter">Letter</option>
        </select>
      </label>
    </div>
    <div class="row">
      <button onclick={pickFolder}>Output folder…</button>
      <span class="clip muted">{app.folder}</span>
      {#if output_folder}
        <button class="quiet" aria-label="Use the usual folder" onclick={() => app.prefer({ output_folder: null })}>
          <X />
        </button>
      {/if}
    </div>
  </section>
</div>

<style>
  .page {
    max-width: 760px;
  }

  .card > h2 {
    margin: 0;
  }

  .pair {
    display: grid;
    grid-template-columns: repeat(2, minmax(0, 1fr));
    gap: 12px;
  }
</style>
