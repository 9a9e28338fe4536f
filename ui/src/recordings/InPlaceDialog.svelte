<!-- Sets the time from which a recording's readings count. -->
<script lang="ts">
  import { untrack } from "svelte";

  import { call, type DeviceKey, type Failure, type ListedRecording, toFailure } from "../api/client";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import { exactTime, formatTime } from "../lib/time";
  import TimeField from "../period/TimeField.svelte";
  import { app } from "../state/app.svelte";

  interface Props {
    device: DeviceKey;
    recording: ListedRecording;
    onsaved: () => void;
    onclose: () => void;
  }

  const { device, recording, onsaved, onclose }: Props = $props();
  let text = $state(untrack(() => (recording.in_place ? exactTime(recording.in_place.from) : "")));
  let time = $state<string | null>();
  let by = $state(app.preferences.operator ?? "");
  let failure = $state.raw<Failure>();

  async function save(from: string | null): Promise<void> {
    try {
      await call("set_in_place", { device, recording: recording.number, from, by });
      onsaved();
      onclose();
    } catch (thrown) {
      failure = toFailure(thrown);
    }
  }
</script>

<Dialog title="When was the logger in place?" {onclose} onsubmit={() => time && save(time)}>
  <p>
    Readings of recording {recording.number} from before this time, such as those on the bench, stay stored but count in no
    report. The report states the time, who set it, and the lowest and highest reading that it leaves out.
  </p>
  {#if recording.first}<p class="muted">The first reading is from {formatTime(recording.first)}.</p>{/if}
  <div class="row">
    <TimeField label="In place from" near={recording.first} bind:text onread={(next) => (time = next)} />
    <label class="above grow"><span>Set by</span><input bind:value={by} /></label>
  </div>
  <FailureNote {failure} />

  {#snippet buttons()}
    {#if recording.in_place}<button type="button" onclick={() => save(null)}>Count all readings</button>{/if}
    <span class="grow"></span>
    <button type="button" onclick={onclose}>Cancel</button>
    <button class="primary" disabled={!time}>Set</button>
  {/snippet}
</Dialog>
