<script lang="ts">
  import SlidersHorizontal from "@lucide/svelte/icons/sliders-horizontal";

  import { type Applied, call, type Consent, type Plan } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import Empty from "../components/Empty.svelte";
  import ProofBadge from "../components/ProofBadge.svelte";
  import type { TabProps } from "../device/tabs";
  import FieldRow from "../fields/FieldRow.svelte";
  import { Form } from "../fields/form.svelte";
  import { formatSetting, grouped, plural } from "../lib/format";
  import AppliedSummary from "./AppliedSummary.svelte";
  import { changesOf } from "./changes";
  import ReviewDialog from "./ReviewDialog.svelte";

  const { connection, catalogue, device }: TabProps = $props();
  const form = new Form(() => catalogue && { protocol: catalogue.id, action: null });
  const settings = $derived(catalogue?.settings ?? []);
  /** A form that was never read is never written from, so stored values are only shown. */
  const current = $derived(connection.settings ?? device?.settings ?? {});
  const changes = $derived(changesOf(form.values, current));
  const count = $derived(Object.keys(changes).length);
  const hasProblems = $derived(Object.keys(form.typed).some((key) => form.problem(key)));

  let plan = $state.raw<Plan>();
  let applied = $state.raw<Applied>();

  async function review(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    if (count === 0 || !form.isValid || !connection.isReady) return;
    plan = await connection.attempt("Checking", () => call("plan_settings", { target: connection.target, changes }));
  }

  async function apply(consent: Consent): Promise<void> {
    applied = await call("apply_settings", { target: connection.target, changes, consent });
    plan = undefined;
    // Each result already says whether it could be read back.
    await connection.reread().catch(() => undefined);
    form.reset();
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
  <form onsubmit={review}>
    <div class="page">
      {#if !connection.settings}<p class="muted">As last read. Connect and unlock the device to change them.</p>{/if}
      {#each grouped(settings, "General") as [group, fields] (group)}
        <fieldset class="card" aria-label={group} disabled={!connection.settings || connection.isBusy}>
          <h2>{group}</h2>
          {#each fields as field (field.key)}
            {@const result = field.key in changes ? undefined : applied?.results.find(({ key }) => key === field.key)}
            <FieldRow {field} {form} current={current[field.key]}>
              {#snippet mark()}
                {#if field.key in changes}
                  <Badge tone="neutral" label="Changed" />
                {:else if result}
                  <ProofBadge proof={result.result} />
                {:else if !field.readable && field.kind.type !== "secret"}
                  <span class="muted small">Cannot be read</span>
                {/if}
              {/snippet}
              {#if result?.result === "differs"}
                <p class="small">
                  You asked for {formatSetting(field.kind, result.value)}, but the device did not take it.
                </p>
              {:else if result?.result === "sent" && field.kind.type !== "secret"}
                <p class="small">Sent: {formatSetting(field.kind, result.value)}</p>
              {:else if result?.error}
                <p class="small">{result.error.message}</p>
              {/if}
            </FieldRow>
          {/each}
        </fieldset>
      {/each}
    </div>

    {#if connection.settings}
      <footer class="row">
        <div class="grow">
          {#if hasProblems}
            <Badge tone="bad" label="Mend the marked values first" />
          {:else if count > 0}
            {plural(count, "change")} not applied yet
          {:else if applied}
            <AppliedSummary {applied} />
          {:else}
            <span class="muted">These values were read from the device.</span>
          {/if}
        </div>
        <button
          type="button"
          disabled={(count === 0 && !hasProblems) || connection.isBusy}
          onclick={() => form.reset()}
        >
          Discard
        </button>
        <button class="primary" disabled={count === 0 || !form.isValid || !connection.isReady}>
          Review and apply…
        </button>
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
