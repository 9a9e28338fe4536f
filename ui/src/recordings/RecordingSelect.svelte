<!-- Chooses one of a device's recordings, or all of them. -->
<script lang="ts">
  import type { ListedRecording } from "../api/client";
  import { describeRecording, type TripChoice } from "./recordings";

  interface Props {
    recordings: ListedRecording[];
    /** Undefined for all. */
    chosen: ListedRecording | undefined;
    onchoose: (choice: TripChoice) => void;
  }

  const { recordings, chosen, onchoose }: Props = $props();
</script>

<select aria-label="Recording" bind:value={() => chosen?.number ?? "all", onchoose}>
  {#each recordings.toReversed() as recording (recording.number)}
    <option value={recording.number}>{describeRecording(recording)}</option>
  {/each}
  {#if recordings.length > 1 || !chosen}<option value="all">All recordings</option>{/if}
</select>
