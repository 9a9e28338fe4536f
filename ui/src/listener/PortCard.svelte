<!-- Starts and stops the listener, and sets its address and modes. -->
<script lang="ts" module>
  // What was chosen outlasts a visit to another screen.
  const choice = $state({ address: "127.0.0.1", port: "20332", accept_all: false, observe: false });
</script>

<script lang="ts">
  import { call, type Failure, type ListenerState, toFailure } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";

  const { listener, onchange }: { listener: ListenerState; onchange: () => Promise<void> } = $props();
  const { port: open } = $derived(listener);
  const isPortValid = $derived(/^\d{1,5}$/.test(choice.port.trim()) && Number(choice.port) <= 65_535);
  const servers = $derived(open?.reachable_at.map((each) => each.replace(/:(\d+)$/, ", port $1")).join(" or "));
  let isBusy = $state(false);
  let failure = $state.raw<Failure>();

  async function attempt(step: Promise<unknown>): Promise<void> {
    isBusy = true;
    failure = undefined;
    await step.catch((thrown) => (failure = toFailure(thrown)));
    await onchange();
    isBusy = false;
  }

  function onsubmit(event: Event): void {
    event.preventDefault();
    void attempt(open ? call("stop_listener", {}) : call("start_listener", { ...choice, port: Number(choice.port) }));
  }

  function switchMode(mode: "accept_all" | "observe", isOn: boolean): void {
    choice[mode] = isOn;
    void attempt(call("set_listener_mode", { accept_all: choice.accept_all, observe: choice.observe }));
  }
</script>

{#snippet mode(key: "accept_all" | "observe", label: string, help: string)}
  <label class="row">
    <input
      type="checkbox"
      role="switch"
      checked={(open ?? choice)[key]}
      onchange={(e) => switchMode(key, e.currentTarget.checked)}
    />
    <span>{label} <span class="muted">{help}</span></span>
  </label>
{/snippet}

<form class="card stack" {onsubmit}>
  <div class="row fields">
    {#if open}
      <p class="row grow" role="status">
        <Badge tone="good" label="Listening" /><strong>{open.address}</strong> TCP and UDP
      </p>
    {:else}
      <label class="above">
        <span>Take devices from</span>
        <select bind:value={choice.address}>
          <option value="127.0.0.1">This computer only (127.0.0.1)</option>
          {#each listener.interfaces as [name, ip], index (index)}<option value={ip}>{name} ({ip})</option>{/each}
          <option value="0.0.0.0">Every network</option>
        </select>
      </label>
      <label class="above">
        <span>Port</span>
        <input id="listener-port" size="7" inputmode="numeric" aria-invalid={!isPortValid} bind:value={choice.port} />
      </label>
    {/if}
    <button class:primary={!open} disabled={isBusy || !isPortValid}>{open ? "Stop" : "Listen"}</button>
  </div>
  {#if !isPortValid}<Note tone="bad" title="The port is a number from 0 to 65535." detail="0 picks a free one." />{/if}
  <FailureNote {failure} />
  {#if servers}
    <Note
      tone="neutral"
      title="Enter in the device: server {servers}."
      detail="A device on a mobile network needs your router's public address, with this port forwarded."
    />
  {:else if open}
    <Note
      tone="neutral"
      title="Only this computer can connect."
      detail="For a real device, stop and choose a network."
    />
  {/if}
  <div class="stack modes">
    {@render mode("accept_all", "Accept every device.", "Otherwise a new one waits for you.")}
    {@render mode("observe", "Observe.", "Data is stored but not acknowledged, so a returned unit keeps its backlog.")}
  </div>
</form>

<style>
  .fields {
    align-items: end;
  }

  .fields p {
    min-height: 30px;
  }

  .modes {
    gap: 6px;
  }
</style>
