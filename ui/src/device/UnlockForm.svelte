<!-- Asks for a locked device's password. -->
<script lang="ts">
  import { type Failure, toFailure } from "../api/client";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";
  import type { Connection } from "../state/connection.svelte";

  const { connection }: { connection: Connection } = $props();
  let password = $state("");
  let failure = $state<Failure>();

  async function unlock(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    failure = undefined;
    await connection.unlock(password).catch((thrown) => (failure = toFailure(thrown)));
    password = "";
  }
</script>

<Note tone="locked" title="This device is locked." detail="Its password is used for this connection and never stored.">
  <form class="row" onsubmit={unlock}>
    <input
      type="password"
      aria-label="Password"
      placeholder="Password"
      autocomplete="off"
      size="12"
      bind:value={password}
    />
    <button class="primary" disabled={!password || connection.isBusy}>Unlock</button>
  </form>
</Note>
<FailureNote {failure} />
