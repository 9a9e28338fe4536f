<!-- Stop, above every screen and dialog, for as long as a machine is connected. -->
<script lang="ts">
  import OctagonX from "~icons/lucide/octagon-x";

  import Badge from "../components/Badge.svelte";
  import Note from "../components/Note.svelte";
  import { isActive } from "../lib/machine";
  import { app } from "../state/app.svelte";
  import { bench } from "../state/bench.svelte";
  import type { Connection } from "../state/connection.svelte";

  const connected = $derived(bench.machines.filter((each) => each.machine));
  let height = $state(0);
  $effect(() => document.documentElement.style.setProperty("--stop-bar", `${height}px`));

  function stop(): void {
    for (const connection of connected) void connection.stop();
  }

  /** With every machine at rest, Escape in a dialog only closes it. */
  function press(event: KeyboardEvent): void {
    if (event.key !== "Escape" || event.repeat) return;
    const mayMove = connected.some((each) => each.isBusy || isActive(each.machine));
    if (mayMove || !document.querySelector("dialog[open]")) stop();
  }

  /** Nothing outside a modal dialog can be clicked, so the bar moves into the topmost one. */
  function keepOnTop(bar: HTMLElement): () => void {
    const home = bar.parentElement;
    const place = (): void => {
      const top = [...document.querySelectorAll("dialog[open]")].at(-1) ?? home;
      if (bar.parentElement !== top) top?.append(bar);
    };
    const observer = new MutationObserver(place);
    observer.observe(document.body, { subtree: true, childList: true, attributeFilter: ["open"] });
    place();
    return () => {
      observer.disconnect();
      bar.remove();
    };
  }

  function identify({ target }: Connection): { name: string; simulated: boolean } {
    const entry = bench.entries.find((each) => each.target === target);
    return {
      name: [app.catalogue(entry?.protocol)?.category ?? "Machine", entry?.name].filter(Boolean).join(" · "),
      simulated: entry?.simulated ?? false,
    };
  }
</script>

<svelte:window onkeydowncapture={press} />

{#if bench.machines.length > 0}
  <div>
    <aside class="stop-bar row" aria-label="Machines" bind:offsetHeight={height} {@attach keepOnTop}>
      <div class="grow">
        {#each bench.machines as connection (connection.target)}
          {@const { machine, stopFailure } = connection}
          {@const { name, simulated } = identify(connection)}
          <div class="row machine">
            <strong class="clip">{name}</strong>
            {#if simulated}<Badge tone="simulated" label="Simulated" />{/if}
            <span class="state" role="status">
              {connection.stopping > 0 ? "Stopping…" : (machine?.state_text ?? "Not connected")}
            </span>
            <div class="grow">
              {#if stopFailure}
                <Note tone="bad" title={stopFailure.next_step ?? ""} detail={stopFailure.message}>
                  <button onclick={() => (connection.stopFailure = undefined)}>Dismiss</button>
                </Note>
              {:else if machine?.prompt}
                <Note tone={machine.must_stop ? "bad" : "warning"} title={machine.prompt} />
              {/if}
            </div>
          </div>
        {/each}
      </div>
      {#if connected.length > 0}
        <button class="danger stop" aria-label="Stop the machine" aria-keyshortcuts="Escape" onclick={stop}>
          <OctagonX />{connected.length > 1 ? "Stop all" : "Stop"}<kbd>Esc</kbd>
        </button>
      {/if}
    </aside>
  </div>
{/if}

<style>
  .stop-bar {
    position: fixed;
    inset: 0 0 auto;
    z-index: 20;
    padding: 5px 12px 5px 16px;
    border-bottom: 1px solid var(--line-strong);
    background: var(--surface);
  }

  .machine {
    min-height: 38px;
  }

  .machine > .grow {
    flex-basis: 50%;
  }

  .state {
    white-space: nowrap;
  }

  .stop {
    min-width: 160px;
    min-height: 38px;
    font-size: 15px;
  }

  kbd {
    padding: 0 5px;
    border: 1px solid;
    border-radius: 4px;
    font: inherit;
    font-size: 11px;
  }

  :global(body:has(.stop-bar) .frame) {
    padding-top: var(--stop-bar);
  }

  :global(:root body:has(.stop-bar) dialog) {
    top: var(--stop-bar);
  }

  :global(:root body:has(.stop-bar) dialog > form) {
    max-height: calc(100vh - 32px - var(--stop-bar));
  }
</style>
