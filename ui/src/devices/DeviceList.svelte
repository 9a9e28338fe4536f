<script lang="ts">
  import Cable from "~icons/lucide/cable";
  import Radar from "~icons/lucide/radar";

  import Empty from "../components/Empty.svelte";
  import Note from "../components/Note.svelte";
  import { type Entry, matches } from "../lib/entries";
  import { app } from "../state/app.svelte";
  import { bench } from "../state/bench.svelte";
  import DeviceRow from "./DeviceRow.svelte";
  import PortDialog from "./PortDialog.svelte";

  const SECTIONS: [string, (entry: Entry) => boolean][] = [
    [
      "Nearby",
      ({ nearby, protocol }) =>
        nearby?.medium === "ble" && !nearby.simulated && (protocol !== null || nearby.tentative),
    ],
    ["Serial ports", ({ nearby }) => nearby?.medium === "serial" && !nearby.simulated],
    ["On the network", ({ nearby }) => nearby?.medium === "network" && !nearby.simulated],
    ["Demo devices", ({ nearby }) => nearby?.simulated === true],
    ["Seen before", ({ nearby }) => !nearby],
  ];

  let search = $state("");
  let showsOthers = $state(false);
  let asksPort = $state(false);
  const found = $derived(bench.entries.filter((entry) => matches(entry, search)));
  const others = $derived(found.filter((entry) => !SECTIONS.some(([, holds]) => holds(entry))));
  const sections = $derived(
    [
      ...SECTIONS.map(([title, holds]) => ({ title, entries: found.filter(holds) })),
      { title: "Other Bluetooth devices", entries: showsOthers ? others : [] },
    ].filter((section) => section.entries.length > 0),
  );
</script>

<section aria-label="Devices">
  <header class="stack">
    <div class="row">
      <h1 class="grow">Devices</h1>
      <label class="row small">
        Demo
        <input
          type="checkbox"
          role="switch"
          checked={app.preferences.demo}
          onchange={(e) => app.prefer({ demo: e.currentTarget.checked })}
        />
      </label>
    </div>
    <input type="search" aria-label="Search devices" placeholder="Search by name or ID" bind:value={search} />
    {#if bench.bluetooth}
      <Note
        tone="warning"
        title={bench.bluetooth.message}
        detail={app.preferences.demo ? null : bench.bluetooth.next_step}
      >
        {#if !app.preferences.demo}<button onclick={() => app.prefer({ demo: true })}>Show demo devices</button>{/if}
      </Note>
    {/if}
  </header>

  <div class="list">
    {#each sections as { title, entries } (title)}
      <h2 class="muted">{title}</h2>
      {#each entries as entry (entry.key)}
        <DeviceRow {entry} />
      {/each}
    {:else}
      {#if search}
        <Empty icon={Radar} title="No match" detail="No device has that name or ID." />
      {:else if !bench.bluetooth}
        <Empty
          icon={Radar}
          title="Listening for devices"
          detail="Bring one close. A sleeping device may need its button pressed."
        />
      {/if}
    {/each}
    {#if others.length > 0}
      <button class="quiet muted small" onclick={() => (showsOthers = !showsOthers)}>
        {showsOthers ? "Hide" : "Show"} other Bluetooth devices ({others.length})
      </button>
    {/if}
  </div>
  <footer><button class="quiet" onclick={() => (asksPort = true)}><Cable />Open a serial port…</button></footer>
</section>

{#if asksPort}<PortDialog onclose={() => (asksPort = false)} />{/if}

<style>
  section {
    display: flex;
    flex: none;
    flex-direction: column;
    width: clamp(280px, 24vw, 360px);
    border-right: 1px solid var(--line);
    background: var(--surface);
  }

  header {
    gap: 10px;
    padding: 16px 14px 6px;
  }

  footer {
    padding: 6px;
    border-top: 1px solid var(--line);
  }

  .list {
    display: flex;
    flex: 1;
    flex-direction: column;
    gap: 2px;
    padding: 0 6px 10px;
    overflow-y: auto;
  }

  h2 {
    padding: 12px 8px 3px;
    font-size: 11px;
    letter-spacing: 0.04em;
    text-transform: uppercase;
  }
</style>
