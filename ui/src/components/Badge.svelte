<!-- A short state, with its tone's colour and icon. -->
<script lang="ts">
  import { type Tone, TONES } from "./tones";

  const { tone, label }: { tone: Tone; label: string } = $props();
  const toneStyle = $derived(TONES[tone]);
</script>

<span class="badge" style:color={toneStyle.colour} style:background={toneStyle.background}>
  {#if tone !== "neutral"}<toneStyle.icon />{/if}{label}
</span>

<style>
  .badge {
    display: inline-flex;
    flex: none;
    align-items: center;
    gap: 4px;
    padding: 1px 7px;
    border-radius: 10px;
    font-size: 11px;
    font-weight: 560;
    white-space: nowrap;
  }
</style>
