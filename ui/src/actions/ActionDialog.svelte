<!-- Asks for an action's arguments and for consent, and runs it. -->
<script lang="ts">
  import type { Action, Catalogue, Consent, Values } from "../api/client";
  import Note from "../components/Note.svelte";
  import FieldRow from "../fields/FieldRow.svelte";
  import { Form } from "../fields/form.svelte";
  import type { Connection } from "../state/connection.svelte";
  import ConsentDialog from "./ConsentDialog.svelte";

  interface Props {
    action: Action;
    catalogue: Catalogue;
    connection: Connection;
    run: (args: Values, consent: Consent) => Promise<void>;
    onclose: () => void;
  }

  const { action, catalogue, connection, run, onclose }: Props = $props();
  const form = new Form(() => ({ protocol: catalogue.id, action: action.key }));
  const isComplete = $derived(action.args.every((arg) => arg.default !== null || arg.key in form.values));
  const moves = $derived(action.risks.some((risk) => risk.kind === "moves"));
  const unitWarning = $derived(moves ? connection.machine?.unit_warning : undefined);
</script>

<ConsentDialog
  title={action.label}
  verb={action.label}
  risks={action.risks}
  isValid={form.isValid && isComplete}
  run={(consent) => run(form.values, consent)}
  {connection}
  {onclose}
>
  {#if action.help}<p class="muted">{action.help}</p>{/if}
  {#if unitWarning}<Note tone="warning" title={unitWarning} />{/if}
  {#if action.args.length > 0}
    <fieldset disabled={connection.isBusy}>
      {#each action.args as field (field.key)}
        <FieldRow {field} {form} current={field.default ?? undefined} />
      {/each}
    </fieldset>
  {/if}
</ConsentDialog>
