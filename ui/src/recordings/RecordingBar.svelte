<!-- Which recording is shown, and what held while it ran. -->
<script lang="ts">
  import MapPin from "~icons/lucide/map-pin";

  import type { ListedRecording } from "../api/client";
  import { formatTime } from "../lib/time";
  import RecordingSelect from "./RecordingSelect.svelte";
  import type { TripChoice } from "./recordings";

  interface Props {
    recordings: ListedRecording[];
    /** Undefined for all. */
    chosen: ListedRecording | undefined;
    onchoose: (choice: TripChoice) => void;
    /** Given for a logger whose readings are judged. */
    oninplace: (() => void) | undefined;
  }

  const { recordings, chosen, onchoose, oninplace }: Props = $props();
  const facts = $derived(
    [
      chosen?.description,
      chosen?.files.length ? `Imported from ${chosen.files.map((file) => file.name).join(", ")}` : "",
      chosen?.from_bundle ? "Imported from a support bundle" : "",
      chosen?.in_place && `In place from ${formatTime(chosen.in_place.from)}, set by ${chosen.in_place.by}`,
    ].filter(Boolean),
  );
</script>

<div class="row">
  <label class="row choice">
    <span class="muted">Recording</span><RecordingSelect {recordings} {chosen} {onchoose} />
  </label>
  <span class="grow"></span>
  {#if oninplace && chosen?.last}<button onclick={oninplace}><MapPin />In place from…</button>{/if}
</div>
{#if facts.length > 0}<p class="muted small facts">{facts.join(" · ")}</p>{/if}

<style>
  .choice {
    min-width: 0;
  }

  .facts {
    overflow-wrap: anywhere;
  }
</style>
