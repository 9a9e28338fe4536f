<!-- Chooses the period, history and options of a partial download. -->
<script lang="ts">
  import type { Catalogue, Download, Values } from "../api/client";
  import Dialog from "../components/Dialog.svelte";
  import Control from "../fields/Control.svelte";
  import PeriodFields from "../period/PeriodFields.svelte";

  interface Props {
    catalogue: Catalogue;
    ondownload: (request: Download) => void;
    onclose: () => void;
  }

  const { catalogue, ondownload, onclose }: Props = $props();
  const id = $props.id();
  let period = $state.raw<{ since: string | null; until: string | null } | undefined>({ since: null, until: null });
  let history = $state("");
  let options = $state.raw<Values>({});

  function onsubmit(): void {
    if (period) ondownload({ ...period, histories: history ? [history] : [], options });
  }
</script>

<Dialog title="Download part of the history" {onclose} {onsubmit}>
  <PeriodFields onchange={(next) => (period = next)} />
  {#if catalogue.histories.length > 1}
    <label class="above">
      <span>History</span>
      <select bind:value={history}>
        <option value="">All</option>
        {#each catalogue.histories as { key, label } (key)}<option value={key}>{label}</option>{/each}
      </select>
    </label>
  {/if}
  {#each catalogue.download_options as field (field.key)}
    <div class="row">
      <Control
        id="{id}-{field.key}"
        {field}
        value={options[field.key] ?? field.default}
        onchange={(value) => (options = { ...options, [field.key]: value })}
      />
      <label id="{id}-{field.key}-label" for="{id}-{field.key}">
        {field.label}<br /><span class="muted small">{field.help}</span>
      </label>
    </div>
  {/each}

  {#snippet buttons()}
    <button type="button" onclick={onclose}>Cancel</button>
    <button class="primary" disabled={!period}>Download</button>
  {/snippet}
</Dialog>
