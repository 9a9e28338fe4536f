<!-- Why a field's text cannot be read. It hangs below the nearest positioned element. -->
<script lang="ts">
  import type { Failure } from "../api/client";

  const { failure, id }: { failure: Failure | undefined; id?: string } = $props();
</script>

{#if failure}<p {id} class="problem small" role="alert">{failure.message} {failure.next_step}</p>{/if}

<style>
  /* It lies over what follows, so that no control moves while someone types. */
  .problem {
    position: absolute;
    z-index: 5;
    top: 100%;
    margin-top: 2px;
    padding: 4px 8px;
    border: 1px solid var(--bad);
    border-radius: var(--radius);
    background: var(--surface);
    color: var(--bad);
    pointer-events: none;
  }
</style>
