<!-- The profile that loggers get after their reports are written, if any. -->
<script lang="ts">
  import { call, type CheckedProfile, chooseFile, type ListFile } from "../api/client";
  import { fileName, LIST_EXTENSIONS } from "../lib/files";
  import { app } from "../state/app.svelte";
  import { batch } from "../state/batch.svelte";
  import { Loader } from "../state/loader.svelte";
  import { toasts } from "../state/toasts.svelte";

  interface Props {
    /** The families of the loggers. */
    protocols: (string | null)[];
    profile: CheckedProfile | null;
    list: ListFile | null;
  }

  let { protocols, profile = $bindable(), list = $bindable() }: Props = $props();
  const starters = new Loader(() => () => call("starter_profiles", {}));
  let opened = $state.raw(batch.profile);
  const offered = $derived([
    ...(opened ? [opened] : []),
    ...(starters.value ?? []).filter(({ draft }) => protocols.includes(draft.protocol)),
  ]);

  async function open(): Promise<void> {
    const path = await chooseFile("Open a profile", ["toml"]);
    if (path) profile = opened = await call("open_profile", { path });
  }

  async function openList(): Promise<void> {
    const path = await chooseFile("Open a unit list", LIST_EXTENSIONS);
    if (path) list = { path, encoding: null };
  }
</script>

<div class="row choice">
  <label class="above grow">
    <span>Then, for the next trip</span>
    <select bind:value={profile}>
      <option value={null}>Leave the loggers as they are</option>
      {#each offered as each (each)}
        <option value={each}>{each.draft.name} ({app.catalogue(each.draft.protocol)?.name})</option>
      {/each}
    </select>
  </label>
  <button type="button" onclick={() => open().catch(toasts.fail)}>Open a profile…</button>
  {#if profile}
    <button type="button" class="list" onclick={() => openList().catch(toasts.fail)}>
      <span class="clip">{list ? fileName(list.path) : "Unit list…"}</span>
    </button>
  {/if}
</div>

<style>
  .choice {
    align-items: end;
  }

  .list {
    max-width: 130px;
  }
</style>
