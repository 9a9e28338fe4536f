<script lang="ts">
  import { onMount } from "svelte";

  import FailureNote from "./components/FailureNote.svelte";
  import Sidebar from "./components/Sidebar.svelte";
  import Toasts from "./components/Toasts.svelte";
  import StopBar from "./live/StopBar.svelte";
  import { screens } from "./screens";
  import { app } from "./state/app.svelte";
  import { bench, followEvents } from "./state/bench.svelte";
  import { Loader } from "./state/loader.svelte";

  // Asked for at once, so that the first screen is drawn with the answer in it.
  void bench.look();

  let attempts = $state(0);
  const start = new Loader(() => {
    void attempts;
    return () => app.load();
  });
  onMount(followEvents);

  // Before the charts are drawn, which read their colours from the page.
  $effect.pre(() => {
    document.documentElement.dataset["theme"] = app.shade;
  });

  const screen = $derived(screens.find((each) => each.key === app.screen));
</script>

{#if app.about && screen}
  <div class="frame">
    <Sidebar />
    <main tabindex="-1">{#await screen.load() then module}<module.default />{/await}</main>
  </div>
{:else if start.failure}
  <div class="page">
    <h1>Bringup cannot start</h1>
    <FailureNote failure={start.failure}><button onclick={() => attempts++}>Try again</button></FailureNote>
  </div>
{/if}
<StopBar />
<Toasts />

<style>
  .frame {
    display: flex;
    height: 100vh;
  }

  main {
    display: flex;
    flex: 1;
    min-width: 0;
    outline: none;
  }
</style>
