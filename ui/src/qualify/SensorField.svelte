<!-- Shown only if the ticked loggers all have more than one temperature sensor. -->
<script lang="ts">
  import { app } from "../state/app.svelte";
  import { study } from "./study.svelte";

  const channels = $derived(
    (app.catalogue(study.ticked[0]?.device.protocol)?.histories ?? [])
      .flatMap((history) => history.channels)
      .filter(({ key }) => study.channels.includes(key)),
  );
</script>

{#if study.channels.length > 1}
  <label class="above">
    <span>Sensor</span>
    <select bind:value={study.channel}>
      <option value={null}>The first</option>
      {#each channels as { key, label }, index (index)}<option value={key}>{label}</option>{/each}
    </select>
  </label>
{/if}
