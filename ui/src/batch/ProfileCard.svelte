<!-- Opens, makes or edits a batch's profile. -->
<script lang="ts">
  import { call, type CheckedProfile, chooseFile, type Failure, type ProfileDraft, toFailure } from "../api/client";
  import FailureNote from "../components/FailureNote.svelte";
  import ProfileFacts from "../run-setup/ProfileFacts.svelte";
  import { app } from "../state/app.svelte";
  import { batch } from "../state/batch.svelte";
  import { Loader } from "../state/loader.svelte";
  import { saveAs } from "../state/save-as";
  import ProfileDialog from "./ProfileDialog.svelte";

  const BLANK: ProfileDraft = { name: "", protocol: "", settings: {}, secrets: [], actions: [] };
  const starters = new Loader(() => () => call("starter_profiles", {}));
  let editing = $state.raw<ProfileDraft>();
  let failure = $state.raw<Failure>();

  function create(): void {
    editing = BLANK;
    failure = undefined;
  }

  async function open(): Promise<void> {
    try {
      const path = await chooseFile("Open a profile", ["toml"]);
      if (!path) return;
      // Cleared first: if the file is refused, the previous profile must not look like the one just opened.
      batch.profile = undefined;
      failure = undefined;
      batch.setProfile(await call("open_profile", { path }));
    } catch (thrown) {
      failure = toFailure(thrown);
    }
  }
</script>

<section class="card stack" aria-label="Profile">
  <div class="row">
    <h2 class="grow">1. Profile</h2>
    <button aria-label="Open a profile" onclick={open}>Open…</button>
    <button aria-label="New profile" onclick={create}>New…</button>
  </div>
  <FailureNote {failure} />
  {#if batch.profile}
    {@const { draft, text } = batch.profile}
    <ProfileFacts {draft} />
    <div class="row">
      <button onclick={() => (editing = draft)}>Edit…</button>
      <button
        onclick={() => saveAs("Save the profile", `${draft.name}.toml`, (path) => call("save_profile", { text, path }))}
      >
        Save as…
      </button>
    </div>
  {:else}
    <p class="muted">
      The settings that every device is to get. Open a saved one, or make one with no device attached.
    </p>
  {/if}
  <select
    aria-label="Begin with a starter profile"
    bind:value={() => null, (starter: CheckedProfile | null) => starter && batch.setProfile(starter)}
  >
    <option value={null}>Begin with a starter profile…</option>
    {#each starters.value ?? [] as starter (starter)}
      <option value={starter}>{starter.draft.name} ({app.catalogue(starter.draft.protocol)?.name})</option>
    {/each}
  </select>
</section>

{#if editing}<ProfileDialog initial={editing} onclose={() => (editing = undefined)} />{/if}
