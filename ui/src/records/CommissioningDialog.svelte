<!-- One unit's record, with its certificate and the way back to its earlier settings. -->
<script lang="ts">
  import { call, type Setting } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import ProofBadge from "../components/ProofBadge.svelte";
  import { formatLoose, formatSetting } from "../lib/format";
  import StartDialog from "../run-setup/StartDialog.svelte";
  import { app } from "../state/app.svelte";
  import { Loader } from "../state/loader.svelte";
  import { saveAs } from "../state/save-as";
  import { kindLabel } from "./kinds";
  import RecordFacts from "./RecordFacts.svelte";

  const { record, onclose }: { record: string; onclose: () => void } = $props();
  const loaded = new Loader(() => () => call("commissioning", { record }));
  const [head, work] = $derived(loaded.value ?? []);
  const setting = (key: string): Setting | undefined =>
    app.catalogue(work?.protocol)?.settings.find((each) => each.key === key);
  let isRestoring = $state(false);

  function show(key: string, value: unknown): string {
    const kind = setting(key)?.kind;
    return value === null ? "–" : kind ? formatSetting(kind, value) : formatLoose(value);
  }

  function save(): void {
    const name = `${kindLabel(head?.kind ?? "")} ${head?.device_id}.pdf`;
    void saveAs("Save the record", name, (path) => call("save_certificate", { record, path }));
  }
</script>

{#if isRestoring}
  <StartDialog
    title="Restore the earlier settings of {head?.device_id}?"
    source={{ type: "restore", record }}
    {onclose}
  />
{:else}
  <Dialog title="{kindLabel(head?.kind ?? 'commissioning')} of {head?.device_id ?? '…'}" wide {onclose}>
    <FailureNote failure={loaded.failure ?? work?.error ?? undefined} />
    {#if head && work}
      <RecordFacts record={head}>
        <dt>Device</dt>
        <dd>
          {app.catalogue(work.protocol)?.name}{work.identity?.firmware ? `, firmware ${work.identity.firmware}` : ""}
          {#if work.simulated}<Badge tone="simulated" label="Simulated" />{/if}
        </dd>
        {#if work.profile}<dt>Profile</dt>
          <dd>{work.profile}</dd>{/if}
      </RecordFacts>
      {#if work.settings.length + work.checks.length > 0}
        <table>
          <thead>
            <tr><th>Setting or check</th><th>Before</th><th>Asked for</th><th>Read back</th><th>Result</th></tr>
          </thead>
          <tbody>
            {#each work.settings as { key, before, wanted, after, result } (key)}
              <tr>
                <td>{setting(key)?.label ?? key}</td>
                <td class="muted">{show(key, before)}</td>
                <td>{show(key, wanted)}</td>
                <td>{show(key, after)}</td>
                <td><ProofBadge proof={result} /></td>
              </tr>
            {/each}
            {#each work.checks as { label, text, result }, index (index)}
              <tr>
                <td>{label}</td>
                <td colspan="2"></td>
                <td>{text}</td>
                <td>
                  {#if result}<ProofBadge proof={result} />{/if}
                </td>
              </tr>
            {/each}
          </tbody>
        </table>
      {/if}
    {/if}

    {#snippet buttons()}
      <button type="button" disabled={!work?.settings.length} onclick={() => (isRestoring = true)}>
        Restore earlier settings…
      </button>
      <span class="grow"></span>
      <button type="button" onclick={onclose}>Close</button>
      <button type="button" class="primary" disabled={!work} onclick={save}>
        {work?.error || !work?.profile ? "Save as PDF…" : "Save certificate…"}
      </button>
    {/snippet}
  </Dialog>
{/if}
