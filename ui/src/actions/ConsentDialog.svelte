<!-- Shows a step's risks, runs it, and asks a second question if the history could not be saved first. -->
<script lang="ts">
  import type { Snippet } from "svelte";

  import { type Consent, type Failure, type Risk, toFailure } from "../api/client";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";
  import ProgressBar from "../components/ProgressBar.svelte";
  import type { Connection } from "../state/connection.svelte";
  import SaveCapture from "../traffic/SaveCapture.svelte";

  interface Props {
    title: string;
    verb: string;
    risks: Risk[];
    isValid?: boolean;
    connection: Connection;
    /** Its owner closes the dialog when this succeeds. */
    run: (consent: Consent) => Promise<void>;
    onclose: () => void;
    children: Snippet;
  }

  const { title, verb, risks, isValid = true, connection, run, onclose, children }: Props = $props();
  const erasing = $derived(risks.filter((risk) => risk.kind === "erases").map((risk) => risk.warning));
  let failure = $state.raw<Failure>();
  let acceptsLoss = $state(false);

  async function submit(): Promise<void> {
    if (!isValid || connection.isBusy) return;
    const consent = { risks: true, data_loss: acceptsLoss };
    failure = undefined;
    acceptsLoss = false;
    await connection.job(verb, () => run(consent)).catch((thrown) => (failure = toFailure(thrown)));
  }

  function close(): void {
    if (connection.isBusy) connection.cancel();
    else onclose();
  }
</script>

<Dialog {title} onclose={close} onsubmit={submit}>
  {@render children()}
  {#each risks.filter((risk) => risk.kind !== "erases") as risk (risk.warning)}
    <Note tone="warning" title={risk.warning} />
  {/each}
  {#if erasing.length > 0}
    <Note
      tone="warning"
      title={erasing.join(" ")}
      detail="Bringup saves the history first, and changes nothing if it cannot."
    />
  {/if}
  <FailureNote {failure}><SaveCapture target={connection.target} after={failure} /></FailureNote>
  {#if failure?.code === "backup_failed"}
    <label class="row">
      <input type="checkbox" bind:checked={acceptsLoss} />Go on anyway, and lose whatever cannot be saved
    </label>
  {/if}
  {#if connection.progress}<ProgressBar progress={connection.progress} />{/if}

  {#snippet buttons()}
    <button type="button" onclick={close}>Cancel</button>
    <button class={acceptsLoss ? "danger" : "primary"} disabled={!isValid || connection.isBusy}>{verb}</button>
  {/snippet}
</Dialog>
