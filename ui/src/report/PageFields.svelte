<!-- What is printed around the figures. -->
<script lang="ts">
  import X from "~icons/lucide/x";

  import { chooseFile, type ReportOptions } from "../api/client";
  import { fileName } from "../lib/files";
  import { toasts } from "../state/toasts.svelte";

  let { options = $bindable() }: { options: ReportOptions } = $props();

  async function chooseLogo(): Promise<void> {
    options.logo = (await chooseFile("Choose a logo", ["png", "jpg", "jpeg"]).catch(toasts.fail)) ?? options.logo;
  }
</script>

<label class="above"><span>Place or shipment</span><input bind:value={options.place} /></label>
<div class="row">
  <label class="above grow"><span>Shop</span><input bind:value={options.shop} /></label>
  <label class="above grow"><span>Operator</span><input bind:value={options.operator} /></label>
</div>
<div class="row">
  <label class="above grow">
    <span>Unit</span>
    <select bind:value={options.unit}><option value="c">°C</option><option value="f">°F</option></select>
  </label>
  <label class="above grow">
    <span>Paper</span>
    <select bind:value={options.paper}><option value="a4">A4</option><option value="letter">Letter</option></select>
  </label>
</div>
<div class="row">
  <button type="button" onclick={chooseLogo}>Logo…</button>
  <span class="clip grow muted">{options.logo ? fileName(options.logo) : "None"}</span>
  {#if options.logo}
    <button type="button" class="quiet" aria-label="Remove the logo" onclick={() => (options.logo = null)}>
      <X />
    </button>
  {/if}
</div>
<label class="row"><input type="checkbox" bind:checked={options.all_readings} />Print every reading</label>
