<!-- Runs an action, after a dialog if it has risks or a form. The dialog then makes way for the readings. -->
<script lang="ts">
  import ActionDialog from "../actions/ActionDialog.svelte";
  import {
    type Action,
    call,
    type Catalogue,
    type Consent,
    type Performed,
    unlessCancelled,
    type Values,
  } from "../api/client";
  import type { Connection } from "../state/connection.svelte";

  interface Props {
    action: Action;
    catalogue: Catalogue;
    connection: Connection;
    label?: string;
    /** The action's arguments. Without them, the user is asked. */
    args?: Values;
    primary?: boolean;
    disabled?: boolean;
    /** Called with the action's result, and without one when the action begins. */
    onresult?: (performed?: Performed) => void;
  }

  const { action, catalogue, connection, label = action.label, args, primary, disabled, onresult }: Props = $props();
  const needsDialog = $derived(action.risks.length > 0 || args === undefined);
  let isAsking = $state(false);

  async function run(given: Values, consent: Consent): Promise<void> {
    isAsking = false;
    onresult?.();
    try {
      const { target } = connection;
      const performed = await call("run_action", { target, action: action.key, args: args ?? given, consent });
      if (onresult) onresult(performed);
      else if (performed.result === "differs" || performed.result === "failed")
        connection.failure = { code: "refused", message: performed.message, next_step: null };
    } catch (thrown) {
      connection.failure = unlessCancelled(thrown) ?? connection.failure;
    }
  }

  function choose(): void {
    if (needsDialog) isAsking = true;
    else void connection.job(label, () => run({}, { risks: false, data_loss: false }));
  }
</script>

<button class:primary disabled={disabled || !connection.isReady} onclick={choose}>
  {label}{needsDialog ? "…" : ""}
</button>

{#if isAsking}
  <ActionDialog
    action={args ? { ...action, label, help: "", args: [] } : action}
    {catalogue}
    {connection}
    {run}
    onclose={() => (isAsking = false)}
  />
{/if}
