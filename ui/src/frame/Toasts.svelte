<!-- Alarms and short messages. They take room of their own below the screen, so that they cover nothing. -->
<script lang="ts">
  import X from "~icons/lucide/x";

  import Note from "../components/Note.svelte";
  import { toasts } from "../state/toasts.svelte";
  import DeviceAlarms from "./DeviceAlarms.svelte";
</script>

<div class="toasts">
  <DeviceAlarms />
  {#each toasts.shown as toast (toast)}
    <Note tone={toast.tone} title={toast.text}>
      {#if toast.action}<button onclick={toast.action.run}>{toast.action.label}</button>{/if}
      <button class="quiet" aria-label="Dismiss" onclick={() => toasts.dismiss(toast)}><X /></button>
    </Note>
  {/each}
</div>

<style>
  .toasts {
    display: flex;
    flex: none;
    flex-wrap: wrap;
    gap: 6px;
    max-height: 40vh;
    overflow-y: auto;
  }

  .toasts:has(> :global(*)) {
    padding: 6px;
    border-top: 1px solid var(--line);
    background: var(--surface);
  }

  .toasts > :global(.note) {
    flex: 1 1 400px;
    align-items: center;
    padding: 3px 6px 3px 12px;
  }
</style>
