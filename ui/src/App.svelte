<!-- The whole window: it starts the app, then shows the sidebar and the chosen screen. -->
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
    // After a failed start, the first scan has left a toast with the same cause. A retry clears both messages.
    failure = undefined;
    toasts.shown = [];
    app.load().catch((thrown: unknown) => (failure = toFailure(thrown)));
  }
  start();

  // The scan starts here and not in the Devices screen, so that its results are in when that screen is first drawn.
  const showsDemos = $derived(app.preferences.demo);
  $effect(() => {
    void showsDemos;
    return app.screen === "devices" && !failure ? untrack(() => bench.watch()) : undefined;
  });
  onMount(followEvents);
  $effect(() => (app.about ? untrack(() => sync.startBackgroundSync()) : undefined));

  // The theme is set before the charts are drawn, because they read their colours from the page.
  $effect.pre(() => {
    document.documentElement.dataset["theme"] = app.activeTheme;
  });

  const screen = $derived(screens.find((each) => each.key === app.screen));
</script>

{#if app.about && screen}
  <div class="frame">
    <Sidebar />
    <div class="content">
      <main tabindex="-1">{#await screen.load() then module}<module.default />{/await}</main>
      <Toasts />
    </div>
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

<style>
  .frame {
    display: flex;
    height: 100vh;
  }

  .content {
    display: flex;
    flex: 1;
    flex-direction: column;
    min-width: 0;
  }

  main {
    display: flex;
    flex: 1;
    min-height: 0;
    outline: none;
  }
</style>
