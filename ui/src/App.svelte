<script lang="ts">
  import { onMount, untrack } from "svelte";

  import { type Failure, toFailure } from "./api/client";
  import FailureNote from "./components/FailureNote.svelte";
  import { screens } from "./frame/screens";
  import Sidebar from "./frame/Sidebar.svelte";
  import Toasts from "./frame/Toasts.svelte";
  import UpgradeScreen from "./frame/UpgradeScreen.svelte";
  import StopBar from "./live/StopBar.svelte";
  import { app } from "./state/app.svelte";
  import { bench, followEvents } from "./state/bench.svelte";
  import { sync } from "./state/sync.svelte";
  import { toasts } from "./state/toasts.svelte";

  let failure = $state.raw<Failure>();
  function start(): void {
    // The first scan fails for the same cause as the start.
    failure = undefined;
    toasts.shown = [];
    app.load().catch((thrown: unknown) => (failure = toFailure(thrown)));
  }
  start();

  // Here and not in the screen, so that the first screen is drawn with the answers in it.
  const showsDemos = $derived(app.preferences.demo);
  $effect(() => {
    void showsDemos;
    return app.screen === "devices" && !failure ? untrack(() => bench.watch()) : undefined;
  });
  onMount(followEvents);
  $effect(() => (app.about ? untrack(() => sync.keepUp()) : undefined));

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
{:else if failure}
  <div class="page">
    <h1>Bringup cannot start</h1>
    <FailureNote {failure}><button onclick={start}>Try again</button></FailureNote>
  </div>
{:else}
  <UpgradeScreen />
{/if}
<StopBar />
{#if !failure}<Toasts />{/if}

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
