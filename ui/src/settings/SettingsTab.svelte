<!-- A device's settings as a form, which is reviewed, written and read back. -->
<script lang="ts">
  import SlidersHorizontal from "~icons/lucide/sliders-horizontal";

  import { call, type Consent, type Plan, type Setting, type Written } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import Empty from "../components/Empty.svelte";
  import { Form } from "../fields/form.svelte";
  import { plural } from "../lib/format";
  import type { TabProps } from "../state/props";
  import AfterWrite from "./AfterWrite.svelte";
  import AppliedSummary from "./AppliedSummary.svelte";
  import { changesOf } from "./changes";
  import ReviewDialog from "./ReviewDialog.svelte";
  import SectionFinder from "./SectionFinder.svelte";
  import { isLacking, missingCompanions, searched, sectionsOf } from "./sections";
  import SettingRow from "./SettingRow.svelte";

  /** A form with more settings than this gets a search and an index. */
  const LONG_FORM = 15;

  const { connection, catalogue, device }: TabProps = $props();
  const form = new Form(() => catalogue && { protocol: catalogue.id, action: null });
  const settings = $derived(catalogue?.settings ?? []);
  /** Until the device is read, its stored values are shown. The form is disabled then, so they are never written. */
  const current = $derived(connection.settings ?? device?.settings ?? {});
  const changes = $derived(changesOf(form.values, current));
  const count = $derived(Object.keys(changes).length);
  const faulty = $derived(settings.filter(({ key }) => form.problem(key)));
  const missing = $derived(missingCompanions(settings, form.typed));
  const canReview = $derived(count > 0 && form.isValid && missing.length === 0 && connection.isReady);

  let search = $state("");
  let page = $state<HTMLElement>();
  const shown = $derived(searched(sectionsOf(settings.filter((each) => !isAbsent(each))), search));
  const lacking = $derived(searched(sectionsOf(settings.filter((each) => isAbsent(each))), search));

  let plan = $state.raw<Plan>();
  let applied = $state.raw<Written>();
  /** Until the device is read again, what was just written still differs from `current`. */
  let isRereading = $state(false);

  /** Only a fresh reading can show that a unit lacks a setting, since the stored values may be incomplete. */
  function isAbsent(setting: Setting): boolean {
    return connection.settings !== undefined && isLacking(setting, connection.settings);
  }

  function labels(fields: Setting[]): string {
    return fields.map(({ label }) => label).join(", ");
  }

  function jump(key: string): void {
    page?.querySelector(`[data-section="${CSS.escape(key)}"]`)?.scrollIntoView({ block: "start" });
  }

  async function review(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    if (!canReview) return;
    plan = await connection.attempt("Checking", () => call("plan_settings", { target: connection.target, changes }));
  }

  async function apply(consent: Consent): Promise<void> {
    applied = await call("apply_settings", { target: connection.target, changes, consent });
    plan = undefined;
    isRereading = true;
    // A failure here is not shown, because each result already says whether it could be read back.
    await connection.reread().catch(() => undefined);
    form.reset();
    isRereading = false;
  }
</script>

{#if !connection.settings && Object.keys(current).length === 0}
  <Empty
    icon={SlidersHorizontal}
    title="Settings have not been read"
    detail={connection.info?.status.locked
      ? "Unlock the device to see and change them."
      : "Connect to see and change them."}
  />
{:else}
  {#if settings.length > LONG_FORM}<SectionFinder sections={shown} bind:search onjump={jump} />{/if}
  <form onsubmit={review}>
    <div class="page" bind:this={page}>
      {#if !connection.settings}<p class="muted">As last read. Connect and unlock the device to change them.</p>{/if}
      {#each shown as { key, title, together, fields } (key)}
        <fieldset
          class="card"
          aria-label={title}
          data-section={key}
          disabled={!connection.settings || connection.isBusy}
        >
          <h2>{title}</h2>
          {#if together}
            <p class="muted small">These cannot be read and are written as one. To change any, give them all.</p>
          {/if}
          {#each fields as field (field.key)}
            <SettingRow
              {field}
              {form}
              current={current[field.key]}
              isChanged={field.key in changes}
              isNeeded={missing.includes(field)}
              lastResult={applied?.results.find((result) => result.key === field.key)}
            />
          {/each}
        </fieldset>
      {:else}
        {#if search}<p class="muted">No setting matches “{search}”.</p>{/if}
      {/each}
      {#if lacking.length > 0}
        <p class="muted small">
          This unit does not offer: {lacking
            .map(({ title, fields }) => `${title} (${labels(fields).toLowerCase()})`)
            .join("; ")}.
        </p>
      {/if}
    </div>

    {#if applied}<AfterWrite written={applied} />{/if}
    {#if connection.settings}
      <footer class="row">
        <div class="grow">
          {#if isRereading}
            <span class="muted">Reading the device again…</span>
          {:else if faulty.length > 0}
            <p class="row"><Badge tone="bad" label="Mend first" /><span class="clip">{labels(faulty)}</span></p>
          {:else if missing.length > 0}
            <p class="row">
              <Badge tone="warning" label="Give these too" /><span class="clip">{labels(missing)}</span>
            </p>
          {:else if count > 0}
            {plural(count, "change")} not applied yet
          {:else if applied}
            <AppliedSummary {applied} />
          {:else if Object.keys(current).length > 0}
            <span class="muted">Filled-in values were read from the device.</span>
          {:else}
            <span class="muted">This device gives none of its settings back.</span>
          {/if}
        </div>
        <button
          type="button"
          disabled={(count === 0 && faulty.length === 0) || connection.isBusy}
          onclick={() => form.reset()}
        >
          Discard
        </button>
        <button class="primary" disabled={!canReview}> Review and apply… </button>
      </footer>
    {/if}
  </form>
{/if}

{#if plan}
  <ReviewDialog {plan} {settings} {connection} run={apply} onclose={() => (plan = undefined)} />
{/if}

<style>
  form {
    display: contents;
  }

  fieldset {
    max-width: 900px;
    scroll-margin-top: 14px;
    padding: 14px 16px 8px;
    border: 1px solid var(--line);
  }

  fieldset > h2 {
    margin-bottom: 2px;
  }

  footer {
    padding: 10px 20px;
    border-top: 1px solid var(--line);
    background: var(--surface);
  }
</style>
