<script lang="ts">
  import MousePointerClick from "~icons/lucide/mouse-pointer-click";

  import Empty from "../components/Empty.svelte";
  import { bench } from "../state/bench.svelte";
  import DeviceList from "./DeviceList.svelte";
</script>

<DeviceList />
{#if bench.selected && bench.current}
  {#await import("../device/DeviceView.svelte") then { default: DeviceView }}
    {#key bench.current}
      <DeviceView entry={bench.selected} connection={bench.current} />
    {/key}
  {/await}
{:else}
  <Empty
    icon={MousePointerClick}
    title="Pick a device"
    detail="Opening a device only reads from it. Nothing is changed until you apply it, and every change is read back."
  />
{/if}
