<!-- One page of the prepared study, drawn again whenever `edition` changes. -->
<script lang="ts">
  import { call } from "../api/client";
  import FailureNote from "../components/FailureNote.svelte";
  import { Loader } from "../state/loader.svelte";
  import { study } from "./study.svelte";

  const WIDTH = 720;

  const { page, edition }: { page: number; edition: unknown } = $props();
  const picture = new Loader(() => {
    const args = { page, width: Math.round(WIDTH * Math.min(2, devicePixelRatio)) };
    void edition;
    return () => study.inTurn(() => call("study_page", args));
  });
</script>

<FailureNote failure={picture.failure} />
{#if picture.value}<img src={picture.value} alt="Page {page}" style:width="min(100%, {WIDTH}px)" />{/if}
