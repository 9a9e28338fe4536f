<script lang="ts">
  import { type Tone, TONES } from "./tones";

  const { tone, label }: { tone: Tone; label: string } = $props();
  const look = $derived(TONES[tone]);
</script>

<span class="badge" style:color={look.colour} style:background={look.background}>
  {#if tone !== "neutral"}<look.icon />{/if}{label}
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
