<!-- The Batch screen: setting up a run, and the runs so far. -->
<script lang="ts">
  import { onMount } from "svelte";

  import Tabs from "../components/Tabs.svelte";
  import { batch } from "../state/batch.svelte";
  import { bench } from "../state/bench.svelte";
  import RunsTab from "./RunsTab.svelte";
  import SetupTab from "./SetupTab.svelte";

  const tabs = [
    { key: "setup", label: "Set up" },
    { key: "runs", label: "Runs" },
  ];
  onMount(() => bench.watch());
</script>

<section class="grow">
  <header class="row">
    <h1>Batch</h1>
    <Tabs label="Batch" {tabs} selected={batch.tab} onselect={(key) => (batch.tab = key)} />
  </header>
  {#if batch.tab === "setup"}<SetupTab />{:else}<RunsTab />{/if}
</section>

<style>
  section {
    display: flex;
    flex-direction: column;
  }

  header {
    gap: 28px;
    padding: 8px 20px 0;
    border-bottom: 1px solid var(--line);
    background: var(--surface);
  }
</style>
