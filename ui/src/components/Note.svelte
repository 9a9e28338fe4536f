<!-- A message in a coloured box. -->
<script lang="ts">
  import type { Snippet } from "svelte";

  import { type Tone, TONES } from "./tones";

  interface Props {
    tone: Tone;
    title: string;
    detail?: string | null;
    /** Buttons or a small form. */
    children?: Snippet;
  }

  const { tone, title, detail, children }: Props = $props();
  const toneStyle = $derived(TONES[tone]);
</script>

<div class="note row wrap" role={tone === "bad" ? "alert" : "status"} style:background={toneStyle.background}>
  <div class="words">
    <span class="icon" style:color={toneStyle.colour}><toneStyle.icon /></span>
    <p><strong>{title}</strong> {detail}</p>
  </div>
  {@render children?.()}
</div>

<style>
  .note {
    padding: 9px 12px;
    border-radius: var(--radius);
  }

  .words {
    display: flex;
    flex: 1 1 220px;
    gap: 8px;
    overflow-wrap: anywhere;
  }

  .icon {
    display: flex;
    padding-top: 2px;
  }

  strong {
    font-weight: 580;
  }
</style>
