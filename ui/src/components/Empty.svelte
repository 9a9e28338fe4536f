<!-- What a screen shows while it has nothing to list. -->
<script lang="ts">
  import type { Component, Snippet } from "svelte";

  interface Props {
    icon: Component;
    title: string;
    detail: string;
    children?: Snippet;
  }

  const { icon: Icon, title, detail, children }: Props = $props();
</script>

<div class="empty">
  <span class="icon"><Icon /></span>
  <h2>{title}</h2>
  <p class="muted">{detail}</p>
  {#if children}<div class="row">{@render children()}</div>{/if}
</div>

<style>
  .empty {
    display: flex;
    flex-direction: column;
    align-items: center;
    gap: 6px;
    max-width: 380px;
    margin: auto;
    padding: 28px 16px;
    text-align: center;
  }

  .icon {
    display: flex;
    margin-bottom: 6px;
    padding: 13px;
    border-radius: 50%;
    background: var(--sunken);
    color: var(--muted);
    font-size: 20px;
  }

  .row {
    margin-top: 8px;
  }
</style>
