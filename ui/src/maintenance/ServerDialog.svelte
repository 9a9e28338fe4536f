<!-- Sets and tests the server that this bench syncs with. -->
<script lang="ts">
  import { untrack } from "svelte";

  import { call, type Failure, type SyncStatus, unlessCancelled } from "../api/client";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";
  import ProgressBar from "../components/ProgressBar.svelte";
  import { sync } from "../state/sync.svelte";

  const { status, onclose }: { status: SyncStatus; onclose: () => void } = $props();
  const saved = untrack(() => status);
  let name = $state(saved.bench.name);
  let url = $state(saved.url ?? "");
  let password = $state("");
  let inBackground = $state(saved.in_background);
  let isBusy = $state(false);
  let works = $state(false);
  let failure = $state.raw<Failure>();

  async function attempt(work: () => Promise<unknown>): Promise<boolean> {
    if (isBusy) return false;
    isBusy = true;
    works = false;
    failure = undefined;
    try {
      await work();
      return true;
    } catch (thrown) {
      failure = unlessCancelled(thrown);
      return false;
    } finally {
      isBusy = false;
    }
  }

  async function test(): Promise<void> {
    works = await attempt(() => call("test_sync_server", { url, password }));
  }

  async function finish(work: () => Promise<unknown>): Promise<void> {
    if (!(await attempt(work))) return;
    sync.failure = undefined;
    sync.outcome = undefined;
    await sync.refresh();
    onclose();
  }

  /** The server is contacted only if its URL or password changed, so that a bench can be renamed while offline. */
  async function save(): Promise<void> {
    await call("rename_bench", { name });
    if (url.trim() !== (saved.url ?? "") || password) await call("set_sync_server", { url, password });
    await call("set_sync_in_background", { on: inBackground });
  }

  const cancel = (): void => void call("cancel_sync", {});
  function close(): void {
    if (isBusy) cancel();
    onclose();
  }
</script>

<Dialog title="Sync with other benches" onclose={close} onsubmit={() => finish(save)}>
  <label class="above"><span>This bench's name on records</span><input maxlength="40" bind:value={name} /></label>
  <label class="above">
    <span>Server URL</span>
    <input
      placeholder="postgres://bench@db.example.com/shop"
      spellcheck="false"
      bind:value={url}
      oninput={() => (works = false)}
    />
  </label>
  <label class="above">
    <span>Password</span>
    <input type="password" autocomplete="off" bind:value={password} oninput={() => (works = false)} />
  </label>
  <p class="muted">
    The password is kept until Bringup is closed. Leave it empty if it is in PGPASSWORD or PostgreSQL's password file.
    The server's certificate is verified unless the URL says otherwise.
  </p>
  <label class="row">
    <input type="checkbox" bind:checked={inBackground} /> Sync in the background every 5 minutes
  </label>
  {#if isBusy}<ProgressBar progress={{ stage: "Connecting", done: 0, total: null }} oncancel={cancel} />{/if}
  {#if works}<Note tone="good" title="The connection works." />{/if}
  <FailureNote {failure} />

  {#snippet buttons()}
    {#if saved.url}
      <button type="button" disabled={isBusy} onclick={() => finish(() => call("forget_sync_server", {}))}>
        Stop syncing
      </button>
    {/if}
    <button type="button" disabled={isBusy || !url.trim()} onclick={test}>Test the connection</button>
    <button type="button" onclick={close}>Close</button>
    <button class="primary" disabled={isBusy}>Save</button>
  {/snippet}
</Dialog>
