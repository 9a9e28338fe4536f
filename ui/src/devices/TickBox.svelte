<!-- A device's tick box, or an empty space of the same size if it cannot be ticked. -->
<script lang="ts">
  import type { Entry } from "../lib/entries";
  import { canTick, list } from "./list.svelte";

  const { entry }: { entry: Entry } = $props();
</script>

<span class="box">
  {#if canTick(entry)}
    <label>
      <input
        type="checkbox"
        aria-label="Tick {entry.deviceId ?? entry.name}"
        checked={list.ticks.has(entry.target)}
        onchange={() => list.toggle(entry)}
      />
    </label>
  {/if}
</span>

<style>
  .box {
    flex: none;
    width: 24px;
  }

  label {
    display: flex;
    align-items: center;
    justify-content: center;
    height: 34px;
  }
</style>
