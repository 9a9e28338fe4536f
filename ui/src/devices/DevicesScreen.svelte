<script lang="ts">
  import MousePointerClick from "@lucide/svelte/icons/mouse-pointer-click";
  import { onMount } from "svelte";

  import Empty from "../components/Empty.svelte";
  import DeviceView from "../device/DeviceView.svelte";
  import { bench } from "../state/bench.svelte";
  import DeviceList from "./DeviceList.svelte";

  onMount(() => bench.watch());
</script>

<DeviceList />
{#if bench.selected && bench.current}
  {#key bench.current}
    <DeviceView entry={bench.selected} connection={bench.current} />
  {/key}
{:else}
  <Empty
    icon={MousePointerClick}
    title="Pick a device"
    detail="Opening a device only reads from it. Nothing is changed until you apply it, and every change is read back."
  />
{/if}
