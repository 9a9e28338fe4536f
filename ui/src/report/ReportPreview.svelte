<!-- The prepared report, one page at a time. -->
<script lang="ts">
  import type { Snippet } from "svelte";
  import ChevronLeft from "~icons/lucide/chevron-left";
  import ChevronRight from "~icons/lucide/chevron-right";

  import { call, type ReportSummary } from "../api/client";
  import FailureNote from "../components/FailureNote.svelte";
  import { Loader } from "../state/loader.svelte";

  interface Props {
    summary: ReportSummary | undefined;
    isBusy: boolean;
    /** What stands before the page buttons. */
    children: Snippet;
  }

  const { summary, isBusy, children }: Props = $props();
  let wanted = $state(1);
  const page = $derived(Math.min(wanted, summary?.pages ?? 1));
  const picture = new Loader(() => {
    const args = { page, width: Math.round(720 * Math.min(2, devicePixelRatio)) };
    return summary && (() => call("report_page", args));
  });
</script>

<div class="row">
  {@render children()}
  <span class="grow muted" role="status">{isBusy || picture.busy ? "Making the report…" : ""}</span>
  {#if summary}
    <button
      type="button"
      class="quiet"
      aria-label="Previous page"
      disabled={page === 1}
      onclick={() => (wanted = page - 1)}
    >
      <ChevronLeft />
    </button>
    <span class="numbers">Page {page} of {summary.pages}</span>
    <button
      type="button"
      class="quiet"
      aria-label="Next page"
      disabled={page === summary.pages}
      onclick={() => (wanted = page + 1)}
    >
      <ChevronRight />
    </button>
  {/if}
</div>
<FailureNote failure={isBusy ? undefined : picture.failure} />
<div class="desk">
  {#if picture.value}<img src={picture.value} alt="Page {page} of the report" />{/if}
</div>

<style>
  .row {
    min-height: 30px;
  }

  .desk {
    flex: 1;
    padding: 12px;
    overflow-y: auto;
    border-radius: var(--radius);
    background: var(--sunken);
  }

  img {
    display: block;
    width: 100%;
    max-width: 720px;
    margin: auto;
    border: 1px solid var(--line);
  }
</style>
