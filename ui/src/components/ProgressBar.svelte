<!-- A job's stage and progress, with a Cancel button if it can be cancelled. -->
<script lang="ts">
  import type { Progress } from "../api/client";
  import { formatCount } from "../lib/format";

  const { progress, oncancel }: { progress: Progress; oncancel?: () => void } = $props();
  const percent = $derived(progress.total ? Math.min(100, (100 * progress.done) / progress.total) : undefined);
</script>

<div class="row">
  <span>{progress.stage}…</span>
  <div class="track grow" role="progressbar" aria-label={progress.stage} aria-valuenow={percent && Math.round(percent)}>
    <div class="fill" class:unknown={percent === undefined} style:width="{percent ?? 30}%"></div>
  </div>
  {#if progress.total}
    <span class="muted numbers">{formatCount(progress.done)} of {formatCount(progress.total)}</span>
  {/if}
  {#if oncancel}<button type="button" onclick={oncancel}>Cancel</button>{/if}
</div>

<style>
  .track {
    height: 6px;
    overflow: hidden;
    border-radius: 3px;
    background: var(--line);
  }

  .fill {
    height: 100%;
    border-radius: 3px;
    background: var(--accent);
  }

  @media (prefers-reduced-motion: no-preference) {
    .unknown {
      animation: sweep 1.6s steps(24) infinite;
    }
  }

  @keyframes sweep {
    from {
      margin-left: -30%;
    }
    to {
      margin-left: 100%;
    }
  }
</style>
