<!-- The last look before a collection: which loggers, where their reports go, and what follows. -->
<script lang="ts">
  import { SvelteSet } from "svelte/reactivity";

  import {
    call,
    type CheckedProfile,
    chooseFolder,
    type Failure,
    type ListFile,
    type ReportLimits,
    unlessCancelled,
  } from "../api/client";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import ProgressBar from "../components/ProgressBar.svelte";
  import FieldRow from "../fields/FieldRow.svelte";
  import { Form } from "../fields/form.svelte";
  import type { Entry } from "../lib/entries";
  import { plural } from "../lib/format";
  import LimitFields from "../report/LimitFields.svelte";
  import AccessFields from "../run-setup/AccessFields.svelte";
  import DetailFields from "../run-setup/DetailFields.svelte";
  import ProfileFacts from "../run-setup/ProfileFacts.svelte";
  import RiskNote from "../run-setup/RiskNote.svelte";
  import { app } from "../state/app.svelte";
  import { Loader } from "../state/loader.svelte";
  import { toasts } from "../state/toasts.svelte";
  import { collection } from "./collection.svelte";
  import NextTripChoice from "./NextTripChoice.svelte";

  const { loggers, onstart, onclose }: { loggers: Entry[]; onstart: () => void; onclose: () => void } = $props();
  const leftOut = new SvelteSet<string>();
  const targets = $derived(loggers.map(({ target }) => target).filter((target) => !leftOut.has(target)));
  const protocols = $derived(loggers.map(({ protocol }) => protocol));

  let details = $state({ operator: app.preferences.operator ?? "", customer: "", job: "" });
  let folder = $state<string | null>(null);
  let limits = $state.raw<ReportLimits | undefined>({ type: "logger" });
  let password = $state("");
  let links = $state(4);
  let profile = $state.raw<CheckedProfile | null>(null);
  let list = $state.raw<ListFile | null>(null);
  let isStarting = $state(false);
  let failure = $state.raw<Failure>();

  const needs = new Loader(() => {
    if (!profile) return undefined;
    const nobody = { operator: "", customer: "", job: "" };
    const source = { type: "new", profile: profile.text, list, targets: [] as string[], details: nobody } as const;
    return () => call("batch_needs", { source });
  });
  const catalogue = $derived(app.catalogue(profile?.draft.protocol));
  const secrets = $derived(catalogue?.settings.filter(({ key }) => profile?.draft.secrets.includes(key)) ?? []);
  const form = new Form(() => catalogue && { protocol: catalogue.id, action: null });
  /** Starting is consent, so a profile's risks must be on screen first. */
  const isProfileReady = $derived(
    !profile || (needs.value && !needs.busy && form.isValid && secrets.every(({ key }) => key in form.values)),
  );
  const canStart = $derived(targets.length > 0 && !isStarting && limits !== undefined && isProfileReady);

  async function start(): Promise<void> {
    if (!canStart || !limits) return;
    isStarting = true;
    failure = undefined;
    const consent = { risks: profile !== null, data_loss: false };
    const next = { profile: profile?.text ?? null, list: profile && list };
    try {
      await collection.start(
        { targets, folder, limits, details: { ...details }, ...next },
        { password, secrets: form.values, consent, links },
      );
      onstart();
      onclose();
    } catch (thrown) {
      failure = unlessCancelled(thrown);
    }
    isStarting = false;
  }

  async function pickFolder(): Promise<void> {
    folder = (await chooseFolder("Choose the folder for the reports").catch(toasts.fail)) ?? folder;
  }

  const close = (): void => (isStarting ? collection.cancel() : onclose());
</script>

<Dialog title="Collect {plural(targets.length, 'logger')}?" onclose={close} onsubmit={start}>
  <FailureNote failure={failure ?? needs.failure} />
  {#if isStarting}<ProgressBar progress={{ stage: "Looking for the loggers", done: 0, total: null }} />{/if}
  <fieldset class="stack" disabled={isStarting}>
    <div class="loggers" role="group" aria-label="Loggers">
      {#each loggers as { target, deviceId, name } (target)}
        <label class="row">
          <input
            type="checkbox"
            checked={!leftOut.has(target)}
            onchange={() => leftOut.delete(target) || leftOut.add(target)}
          />
          <span class="numbers">{deviceId}</span><span class="clip muted">{name}</span>
        </label>
      {/each}
    </div>
    <div class="row">
      <span class="muted">Reports go to</span>
      <span class="clip grow" title={folder ?? app.folder}>{folder ?? app.folder}</span>
      <button type="button" onclick={pickFolder}>Other folder…</button>
    </div>
    <div class="row"><DetailFields bind:details /></div>
    <LimitFields onchange={(next) => (limits = next)} />
    <AccessFields hasPassword={protocols.some((id) => app.catalogue(id)?.password)} bind:password bind:links />
    <NextTripChoice {protocols} bind:profile bind:list />
    {#if profile}
      <ProfileFacts draft={profile.draft} />
      {#each secrets as field (field.key)}<FieldRow {field} {form} current={undefined} />{/each}
    {/if}
  </fieldset>
  {#if profile}
    <div {@attach (note) => void (needs.value && note.scrollIntoView())}>
      <RiskNote risks={needs.value?.risks ?? []} />
    </div>
  {/if}

  {#snippet buttons()}
    <button type="button" onclick={close}>Cancel</button>
    <button class="primary" disabled={!canStart}>{profile ? "Collect and set up" : "Collect"}</button>
  {/snippet}
</Dialog>

<style>
  .loggers {
    display: grid;
    grid-template-columns: repeat(2, minmax(0, 1fr));
    gap: 2px 16px;
    max-height: 230px;
    padding: 6px 10px;
    overflow-y: auto;
    border-radius: var(--radius);
    background: var(--page);
  }
</style>
