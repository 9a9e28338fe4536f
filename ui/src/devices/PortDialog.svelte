<!-- For a port that is not listed, or a device whose protocol or rate is known. -->
<script lang="ts">
  import Dialog from "../components/Dialog.svelte";
  import { app } from "../state/app.svelte";
  import { bench } from "../state/bench.svelte";

  const RATES = ["4800", "9600", "19200", "38400", "57600", "115200"];

  const { onclose }: { onclose: () => void } = $props();
  const id = $props.id();
  const families = $derived(app.about?.catalogues.filter((each) => each.media.includes("serial")) ?? []);
  const ports = $derived(bench.nearby.filter((each) => each.target.startsWith("serial:")));
  let path = $state(/^serial:(.*?)(@\d+)?$/.exec(bench.selected?.target ?? "")?.[1] ?? "");
  let protocol = $state("");
  let baud = $state("");

  function open(): void {
    if (!path.trim()) return;
    void bench.openPort(path.trim(), baud, protocol);
    onclose();
  }
</script>

<Dialog title="Open a serial port" {onclose} onsubmit={open}>
  <p class="muted">Only this port is opened, and only reads are sent. Naming the device makes the search quicker.</p>
  <label class="above">
    <span>Port</span>
    <input list={id} placeholder="/dev/ttyUSB0 or COM3" spellcheck="false" bind:value={path} />
  </label>
  <datalist {id}>
    {#each ports as port (port.target)}<option value={port.name}>{port.model}</option>{/each}
  </datalist>
  <div class="row">
    <label class="above grow">
      <span>Device</span>
      <select bind:value={protocol}>
        <option value="">Find out</option>
        {#each families as family (family.id)}<option value={family.id}>{family.name}</option>{/each}
      </select>
    </label>
    <label class="above grow">
      <span>Baud rate</span>
      <select bind:value={baud}>
        <option value="">Find out</option>
        {#each RATES as rate (rate)}<option>{rate}</option>{/each}
      </select>
    </label>
  </div>

  {#snippet buttons()}
    <button type="button" onclick={onclose}>Cancel</button>
    <button class="primary" disabled={!path.trim()}>Connect</button>
  {/snippet}
</Dialog>
