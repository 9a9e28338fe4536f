<script lang="ts">
  import X from "~icons/lucide/x";

  import Note from "../components/Note.svelte";
  import { toasts } from "../state/toasts.svelte";
  import DeviceAlarms from "./DeviceAlarms.svelte";
</script>

<div class="toasts stack">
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
    position: fixed;
    right: 20px;
    bottom: 68px;
    z-index: 10;
    width: 420px;
  }

  .toasts > :global(*) {
    border: 1px solid var(--line-strong);
  }
</style>
