<!-- Large enough to read from across the bench. -->
<script lang="ts">
  import { type Tone, TONES } from "./tones";

  const { tone, title, detail }: { tone: Tone; title: string; detail: string } = $props();
  const toneStyle = $derived(TONES[tone]);
</script>

<div class="result row" role="status" style:background={toneStyle.background}>
  <span class="large row" style:color={toneStyle.colour}><toneStyle.icon /></span>
  <div class="grow">
    <p class="large numbers" style:color={toneStyle.colour}>{title}</p>
    <p>{detail}</p>
  </div>
</div>

<style>
  .result {
    gap: 16px;
    padding: 12px 20px;
    border-radius: 8px;
  }

  .large {
    font-size: 28px;
    font-weight: 680;
    line-height: 1.25;
  }
</style>
