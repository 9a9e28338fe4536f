<!-- The verdict and its reasons, in the words of the PDF. -->
<script lang="ts">
  import type { ReportSummary } from "../api/client";
  import Note from "../components/Note.svelte";

  const TONES = { ok: "good", alarm: "bad", incomplete: "warning" } as const;

  const { summary }: { summary: ReportSummary } = $props();
  const tone = $derived(summary.verdict === "ok" && summary.no_limits ? "neutral" : TONES[summary.verdict]);
  const remarks = $derived(
    [...new Set([...summary.incomplete_reasons, ...summary.warnings])].filter((text) => text !== summary.finding),
  );
</script>

<section aria-label="Verdict">
  <Note {tone} title={summary.label} detail={summary.finding}>
    {#if remarks.length > 0}
      <ul class="small">
        {#each remarks as remark (remark)}<li>{remark}</li>{/each}
      </ul>
    {/if}
  </Note>
</section>

<style>
  section {
    flex: none;
    max-height: 30%;
    overflow-y: auto;
  }

  ul {
    flex-basis: 100%;
    margin: 0;
    padding-left: 24px;
    overflow-wrap: anywhere;
  }
</style>
