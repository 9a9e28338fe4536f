<!-- The Devices screen: the list, and beside it the open device or a collection. -->
<script lang="ts">
  import MousePointerClick from "~icons/lucide/mouse-pointer-click";

  import { collection } from "../collect/collection.svelte";
  import Empty from "../components/Empty.svelte";
  import { app } from "../state/app.svelte";
  import { bench } from "../state/bench.svelte";
  import DeviceList from "./DeviceList.svelte";

  const collected = $derived(collection.isShown ? collection.view : undefined);
  const isTable = $derived(app.preferences.device_view === "table" && !collected && !bench.selected);
</script>

<DeviceList {isTable} />
{#if collected}
  {#await import("../collect/CollectionView.svelte") then { default: CollectionView }}
    <CollectionView view={collected} />
  {/await}
{:else if bench.selected && bench.current}
  {#await import("../device/DeviceView.svelte") then { default: DeviceView }}
    {#key bench.current}
      <DeviceView entry={bench.selected} connection={bench.current} />
    {/key}
  {/await}
{:else if !isTable}
  <Empty
    icon={MousePointerClick}
    title="Pick a device"
    detail="Opening a device only reads from it. Nothing is changed until you apply it, and every change is read back."
  />
{/if}
