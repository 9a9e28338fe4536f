<!-- The last look before a run: what it does, its secrets and its risks. Secrets end with the dialog. -->
<script lang="ts">
  import { type BatchSource, call, chooseFile, type Comparison, type Failure, unlessCancelled } from "../api/client";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import ProgressBar from "../components/ProgressBar.svelte";
  import FieldRow from "../fields/FieldRow.svelte";
  import { Form } from "../fields/form.svelte";
  import { fileName, LIST_EXTENSIONS } from "../lib/files";
  import { app } from "../state/app.svelte";
  import { batch } from "../state/batch.svelte";
  import { Loader } from "../state/loader.svelte";
  import { toasts } from "../state/toasts.svelte";
  import AccessFields from "./AccessFields.svelte";
  import ComparisonTable from "./ComparisonTable.svelte";
  import ProfileFacts from "./ProfileFacts.svelte";
  import RiskNote from "./RiskNote.svelte";

  interface Props {
    title: string;
    source: BatchSource;
    /** A history could not be saved last time, so the user may choose to lose it. */
    offersLoss?: boolean;
    onclose: () => void;
  }

  const { title, source, offersLoss = false, onclose }: Props = $props();
  const needs = new Loader(() => () => call("batch_needs", { source }));
  const catalogue = $derived(app.catalogue(needs.value?.profile.protocol));
  const secrets = $derived(catalogue?.settings.filter(({ key }) => needs.value?.profile.secrets.includes(key)) ?? []);
  const form = new Form(() => catalogue && { protocol: catalogue.id, action: null });
  const risks = $derived(needs.value?.risks ?? []);

  let password = $state("");
  let links = $state(4);
  let acceptsLoss = $state(false);
  let listPath = $state<string | null>(null);
  let stage = $state<string>();
  let failure = $state.raw<Failure>();
  let comparisons = $state.raw<Comparison[]>();

  const canRead = $derived(needs.value !== undefined && !stage && (!needs.value.list || listPath !== null));
  const canStart = $derived(canRead && form.isValid && secrets.every(({ key }) => key in form.values));
  const access = $derived({ password, secrets: form.values, consent: { risks: true, data_loss: acceptsLoss }, links });
  const whole = $derived(
    source.type === "resume" && listPath ? { ...source, list: { path: listPath, encoding: null } } : source,
  );

  async function attempt(name: string, work: () => Promise<unknown>): Promise<void> {
    stage = name;
    failure = undefined;
    try {
      await work();
    } catch (thrown) {
      failure = unlessCancelled(thrown);
    }
    stage = undefined;
  }

  const compare = (): Promise<void> =>
    attempt("Reading the devices", async () => (comparisons = await call("compare_batch", { source: whole, access })));

  function start(): void {
    if (canStart) void attempt("Looking for the devices", () => batch.start(whole, access).then(onclose));
  }

  async function chooseList(): Promise<void> {
    listPath = (await chooseFile("Open the unit list", LIST_EXTENSIONS).catch(toasts.fail)) ?? listPath;
  }

  const close = (): void => (stage ? batch.cancel() : onclose());
</script>

<Dialog {title} wide={comparisons !== undefined} onclose={close} onsubmit={start}>
  <FailureNote failure={needs.failure ?? failure} />
  {#if stage}<ProgressBar progress={{ stage, done: 0, total: null }} />{/if}
  {#if needs.value}
    {#if comparisons}
      <div class="comparison"><ComparisonTable {comparisons} settings={catalogue?.settings ?? []} /></div>
    {:else}
      <ProfileFacts draft={needs.value.profile} />
    {/if}
    <fieldset class="stack" disabled={stage !== undefined}>
      <AccessFields hasPassword={Boolean(catalogue?.password)} bind:password bind:links />
      {#each secrets as field (field.key)}<FieldRow {field} {form} current={undefined} />{/each}
      {#if needs.value.list}
        <div class="row">
          <button type="button" onclick={chooseList}>Open the unit list…</button>
          <span class="muted">{listPath ? fileName(listPath) : "It holds secrets, so it was not stored."}</span>
        </div>
      {/if}
      {#if offersLoss}
        <label class="row">
          <input type="checkbox" bind:checked={acceptsLoss} />Go on even if a history cannot be saved, and lose it
        </label>
      {/if}
    </fieldset>
    <RiskNote {risks} />
  {/if}

  {#snippet buttons()}
    <button type="button" onclick={close}>Cancel</button>
    <button type="button" disabled={!canRead} onclick={compare}>Compare first</button>
    <button class={acceptsLoss ? "danger" : "primary"} disabled={!canStart}>Start</button>
  {/snippet}
</Dialog>

<style>
  .comparison {
    flex: none;
    max-height: 38vh;
    overflow-y: auto;
  }
</style>
