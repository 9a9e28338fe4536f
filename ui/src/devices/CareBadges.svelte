<!-- What a device needs before it goes out again. -->
<script lang="ts">
  import Badge from "../components/Badge.svelte";
  import type { Entry } from "../lib/entries";

  const { entry }: { entry: Entry } = $props();
</script>

{#if entry.lowBattery}<Badge tone="warning" label="Low battery" />{/if}
{#if entry.calibration}<Badge {...entry.calibration} />{/if}
