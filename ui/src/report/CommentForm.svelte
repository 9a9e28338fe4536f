<!-- Adds a comment to an excursion: its cause, the action taken, and who says so. -->
<script lang="ts">
  import { untrack } from "svelte";

  import { call, type DeviceKey, type Excursion, type Failure, toFailure } from "../api/client";
  import FailureNote from "../components/FailureNote.svelte";

  interface Props {
    device: DeviceKey;
    channel: string;
    excursion: Excursion;
    operator: string;
    onsaved: () => void;
    onclose: () => void;
  }

  const { device, channel, excursion, operator, onsaved, onclose }: Props = $props();
  const draft = $state({ cause: "", action: "", by: untrack(() => operator) });
  let isBusy = $state(false);
  let failure = $state.raw<Failure>();

  async function save(): Promise<void> {
    if (isBusy) return;
    isBusy = true;
    try {
      const comment = { ...draft, channel, at: excursion.first_reading };
      await call("comment_on_excursion", { device, recording: excursion.recording, comment });
      onsaved();
      onclose();
    } catch (thrown) {
      failure = toFailure(thrown);
      isBusy = false;
    }
  }

  /** Enter would otherwise submit the dialog around this form, and save the PDF without the comment. */
  function onkeydown(event: KeyboardEvent): void {
    if (event.key !== "Enter") return;
    event.preventDefault();
    void save();
  }
</script>

<label class="above">
  <span>Cause</span><input {onkeydown} bind:value={draft.cause} {@attach (input) => input.focus()} />
</label>
<label class="above"><span>Action taken</span><input {onkeydown} bind:value={draft.action} /></label>
<div class="row last">
  <label class="above grow"><span>Who</span><input {onkeydown} bind:value={draft.by} /></label>
  <button type="button" onclick={onclose}>Cancel</button>
  <button type="button" class="primary" disabled={isBusy} onclick={save}>Add comment</button>
</div>
<p class="muted small">A comment cannot be changed afterwards. To correct one, add another.</p>
<FailureNote {failure} />

<style>
  .last {
    align-items: flex-end;
  }
</style>
