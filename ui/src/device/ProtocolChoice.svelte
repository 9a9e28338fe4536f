<!-- Asks which family a device is of, when it could be of several. -->
<script lang="ts">
  import Note from "../components/Note.svelte";
  import { app } from "../state/app.svelte";
  import type { Connection } from "../state/connection.svelte";

  const { connection, cause }: { connection: Connection; cause: string } = $props();
  const choices = $derived(app.about?.catalogues.filter((each) => each.media.includes("ble")) ?? []);
  let protocol = $state("");

  function connect(): void {
    connection.protocol = protocol;
    void connection.connect().finally(() => (connection.protocol = undefined));
  }
</script>

<Note tone="warning" title={cause} detail="Look at its label and say which it is. Bringup remembers the answer.">
  <select aria-label="Kind of device" bind:value={protocol}>
    <option value="" disabled>Choose…</option>
    {#each choices as catalogue (catalogue.id)}<option value={catalogue.id}>{catalogue.name}</option>{/each}
  </select>
  <button disabled={!protocol} onclick={connect}>Use this</button>
</Note>
