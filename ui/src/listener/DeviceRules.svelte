<!-- The ids that the listener accepts or turns away, and their passwords. -->
<script lang="ts">
  import { call, type Failure, type ListenerRule, toFailure } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";

  interface Props {
    rules: ListenerRule[];
    decide: (id: string, allowed: boolean | null) => void;
    onchange: () => Promise<void>;
  }

  const { rules, decide, onchange }: Props = $props();
  let form = $state<{ device_id: string; password: string; isNew: boolean }>();
  let failure = $state.raw<Failure>();

  function edit(device_id = ""): void {
    form = { device_id, password: "", isNew: !device_id };
    failure = undefined;
  }

  async function save(): Promise<void> {
    if (!form) return;
    const { device_id, password, isNew } = form;
    try {
      // The password first, so that the device is never let in without it.
      if (password || !isNew) await call("require_password", { device_id, password: password || null });
      if (isNew) await call("decide_on_device", { device_id, allowed: true });
      form = undefined;
      await onchange();
    } catch (thrown) {
      failure = toFailure(thrown);
    }
  }
</script>

<div class="card">
  <div class="row">
    <h2 class="grow">Known IDs</h2>
    <button onclick={() => edit()}>Add an ID…</button>
  </div>
  {#each rules as { device_id, allowed, has_password } (device_id)}
    <div class="row rule">
      <span class="clip">{device_id}</span>
      {#if allowed !== null}<Badge tone={allowed ? "good" : "bad"} label={allowed ? "Accepted" : "Turned away"} />{/if}
      {#if has_password}<Badge tone="locked" label="Password set" />{/if}
      <span class="grow"></span>
      <button class="quiet" aria-label="Password of {device_id}" onclick={() => edit(device_id)}>Password…</button>
      {#if allowed !== null}
        <button class="quiet" aria-label="Ask again about {device_id}" onclick={() => decide(device_id, null)}>
          Ask again
        </button>
      {/if}
    </div>
  {:else}
    <p class="muted">A device that you accept or turn away is remembered here.</p>
  {/each}
</div>

{#if form}
  <Dialog
    title={form.isNew ? "Accept a device" : `Password of ${form.device_id}`}
    onclose={() => (form = undefined)}
    onsubmit={save}
  >
    {#if form.isNew}<label class="above">
        <span>Device ID or IMEI</span><input bind:value={form.device_id} />
      </label>{/if}
    <label class="above">
      <span>Password</span>
      <input type="password" autocomplete="off" bind:value={form.password} />
    </label>
    <p class="muted">
      The device must log in with it, if its protocol has a login password. Leave it empty to ask for none. Only a hash
      is stored.
    </p>
    <FailureNote {failure} />

    {#snippet buttons()}
      <button type="button" onclick={() => (form = undefined)}>Cancel</button>
      <button class="primary">Save</button>
    {/snippet}
  </Dialog>
{/if}

<style>
  .rule {
    margin-top: 4px;
    padding-top: 4px;
    border-top: 1px solid var(--line);
  }
</style>
