<!-- The device list's filters and order. -->
<script lang="ts">
  import { app } from "../state/app.svelte";
  import { type Order, ORDERS, SIGNALS } from "./filter";
  import { list } from "./list.svelte";

  function sortBy(order: Order): void {
    list.order = order;
    list.isReversed = false;
  }
</script>

<div class="fields" role="search">
  <label class="above">
    <span>Family</span>
    <select bind:value={list.filter.family}>
      <option value="">All</option>
      {#each app.about?.catalogues ?? [] as { id, name } (id)}<option value={id}>{name}</option>{/each}
    </select>
  </label>
  <label class="above">
    <span>Only those with</span>
    <select bind:value={list.filter.trouble}>
      <option value="">Anything</option>
      <option value="alarm">An alarm</option>
      <option value="battery">Low battery</option>
      <option value="calibration">Calibration due</option>
    </select>
  </label>
  <label class="above">
    <span>Signal</span>
    <select bind:value={list.filter.signal}>
      {#each Object.entries(SIGNALS) as [value, { label }] (value)}<option {value}>{label}</option>{/each}
    </select>
  </label>
  <label class="above">
    <span>Sort by</span>
    <select bind:value={() => list.order, sortBy}>
      {#each Object.entries(ORDERS) as [value, { label }] (value)}<option {value}>{label}</option>{/each}
    </select>
  </label>
</div>

<style>
  .fields {
    display: grid;
    grid-template-columns: repeat(auto-fit, minmax(120px, 1fr));
    gap: 4px 8px;
    max-width: 760px;
  }
</style>
