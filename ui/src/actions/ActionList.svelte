<!-- A device's actions as buttons, with the result of the last one. -->
<script lang="ts">
  import TriangleAlert from "~icons/lucide/triangle-alert";

  import { type Action, call, type Catalogue, type Consent, type Performed, type Values } from "../api/client";
  import Note from "../components/Note.svelte";
  import { formatFact, grouped } from "../lib/format";
  import { inPreferredUnit } from "../lib/temperature";
  import type { Connection } from "../state/connection.svelte";
  import ActionDialog from "./ActionDialog.svelte";
  import SavedNote from "./SavedNote.svelte";

  const TONES = { verified: "good", sent: "neutral", differs: "bad", failed: "bad" } as const;

  const { catalogue, connection }: { catalogue: Catalogue; connection: Connection } = $props();
  const groups = $derived(grouped(catalogue.actions, "General"));
  let asking = $state.raw<Action>();
  let performed = $state.raw<Performed>();

  async function run(action: Action, args: Values, consent: Consent): Promise<void> {
    performed = undefined;
    performed = await call("run_action", { target: connection.target, action: action.key, args, consent });
    asking = undefined;
    // The action may have ended the connection, as a restart does. The next job finds that out.
    await connection.reread().catch(() => undefined);
  }

  function reveal(result: HTMLElement): void {
    result.scrollIntoView({ block: "nearest" });
  }

  function choose(action: Action): void {
    if (action.args.length > 0 || action.risks.length > 0) asking = action;
    else void connection.attempt(action.label, () => run(action, {}, { risks: false, data_loss: false }));
  }
</script>

<div class="card stack">
  <h2>Actions</h2>
  {#each groups as [group, actions] (group)}
    <div class="row wrap" role="group" aria-label={group}>
      {#if groups.length > 1}<span class="group muted small">{group}</span>{/if}
      {#each actions as action (action.key)}
        <button
          title={action.help}
          disabled={!connection.isReady || connection.info?.status.locked}
          onclick={() => choose(action)}
        >
          {#if action.risks.length > 0}<span class="risky" role="img" aria-label="Risky"><TriangleAlert /></span>{/if}
          {action.label}{action.args.length > 0 || action.risks.length > 0 ? "…" : ""}
        </button>
      {/each}
    </div>
    {#if performed && actions.some(({ key }) => key === performed?.action)}<div class="stack" {@attach reveal}>
        <SavedNote saved={performed.saved} />
        <Note tone={TONES[performed.result]} title={inPreferredUnit(performed.message)} />
        {#if performed.facts.length > 0}
          <dl class="facts">
            {#each performed.facts as fact, index (index)}
              <dt>{fact.label}</dt>
              <dd>{formatFact(fact)}</dd>
            {/each}
          </dl>
        {/if}
      </div>{/if}
  {/each}
</div>

{#if asking}
  {@const action = asking}
  <ActionDialog
    {action}
    {catalogue}
    {connection}
    run={(args, consent) => run(action, args, consent)}
    onclose={() => (asking = undefined)}
  />
{/if}

<style>
  .stack {
    gap: 8px;
  }

  .stack > h2 {
    margin: 0;
  }

  .group {
    width: 100%;
  }

  dd {
    white-space: pre-wrap;
  }

  .risky {
    display: flex;
    color: var(--warning);
  }
</style>
