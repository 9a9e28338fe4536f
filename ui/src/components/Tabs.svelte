<!-- A row of tabs that the arrow keys move through. -->
<script lang="ts">
  interface Props {
    label: string;
    tabs: { key: string; label: string }[];
    selected: string;
    onselect: (key: string) => void;
  }

  const { label, tabs, selected, onselect }: Props = $props();

  function onkeydown(event: KeyboardEvent & { currentTarget: HTMLElement }, index: number): void {
    const next = { ArrowLeft: index - 1, ArrowRight: (index + 1) % tabs.length, Home: 0, End: -1 }[event.key];
    const tab = next === undefined ? undefined : tabs.at(next);
    if (!tab) return;
    event.preventDefault();
    onselect(tab.key);
    event.currentTarget.parentElement?.querySelectorAll("button")[tabs.indexOf(tab)]?.focus();
  }
</script>

<div role="tablist" aria-label={label}>
  {#each tabs as tab, index (tab.key)}
    <button
      role="tab"
      aria-selected={tab.key === selected}
      tabindex={tab.key === selected ? 0 : -1}
      onclick={() => onselect(tab.key)}
      onkeydown={(event) => onkeydown(event, index)}
    >
      {tab.label}
    </button>
  {/each}
</div>

<style>
  div {
    display: flex;
    gap: 20px;
  }

  button,
  button:hover:enabled {
    min-height: 36px;
    padding: 0 2px;
    border: 0;
    border-bottom: 2px solid transparent;
    border-radius: 0;
    background: none;
    color: var(--muted);
  }

  button:focus-visible {
    margin: 0 -6px;
    padding: 0 8px;
    outline-offset: -4px;
  }

  button[aria-selected="true"],
  button[aria-selected="true"]:hover:enabled {
    border-color: var(--accent);
    color: var(--text);
  }
</style>
