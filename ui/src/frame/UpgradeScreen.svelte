<!-- Shown in place of the app while an older database is upgraded at the first start. -->
<script lang="ts">
  import { onMount } from "svelte";

  import { onEvent, type Progress } from "../api/client";
  import ProgressBar from "../components/ProgressBar.svelte";

  let progress = $state.raw<Progress>();
  onMount(() =>
    onEvent((event) => {
      if (event.type === "progress" && event.target === "database") progress = event.progress;
    }),
  );
</script>

{#if progress}
  <div class="card stack">
    <h1>Upgrading your records</h1>
    <p class="muted">
      This happens once, and may take a few minutes. A copy of the database is kept beside it. If you close Bringup now,
      nothing is lost, and the upgrade starts again next time.
    </p>
    <ProgressBar {progress} />
  </div>
{/if}

<style>
  .card {
    width: 560px;
    margin: 30vh auto 0;
    padding: 24px;
  }
</style>
