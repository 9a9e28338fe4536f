<!-- The papers for handing over a cold room. -->
<script lang="ts">
  import { onMount } from "svelte";
  import ListChecks from "~icons/lucide/list-checks";

  import Empty from "../components/Empty.svelte";
  import Tabs from "../components/Tabs.svelte";
  import AccuracyTab from "./AccuracyTab.svelte";
  import LoggerList from "./LoggerList.svelte";
  import MappingTab from "./MappingTab.svelte";
  import { study } from "./study.svelte";

  const tabs = [
    { key: "accuracy", label: "Accuracy check" },
    { key: "mapping", label: "Mapping study" },
  ];
  study.keepTypedUnit();
  onMount(() => void study.reload());
</script>

<LoggerList />
<section class="grow" aria-label="Study">
  <header><Tabs label="Study" {tabs} selected={study.tab} onselect={(key) => (study.tab = key)} /></header>
  {#if study.tab === "mapping" && study.loggers?.length}
    <MappingTab />
  {:else if study.ticked.length > 0}
    <AccuracyTab />
  {:else if study.loggers}
    <Empty
      icon={ListChecks}
      title={study.loggers.length > 0 ? "Tick the loggers" : "No readings yet"}
      detail={study.tab === "accuracy"
        ? "An accuracy check compares loggers with a reference thermometer that lay beside them at steady temperatures."
        : "A mapping study shows where a room is warmest and coldest, from loggers that were spread through it."}
    />
  {/if}
</section>

<style>
  section {
    display: flex;
    flex-direction: column;
  }

  header {
    padding: 12px 20px 0;
    border-bottom: 1px solid var(--line);
    background: var(--surface);
  }
</style>
