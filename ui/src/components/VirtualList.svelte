<!-- A scrolling list that draws only the rows in and near the view, so its cost does not grow with its length. -->
<script lang="ts" generics="Item extends { key: string }">
  import { type Snippet, untrack } from "svelte";
  import { SvelteMap } from "svelte/reactivity";

  /** Rows drawn beyond each edge, so that a fast scroll or the Tab key finds them ready. */
  const SPARE_ROWS = 25;

  interface Props {
    items: Item[];
    /** The height in pixels of a row that has not been drawn yet. */
    usualHeight: number;
    row: Snippet<[Item]>;
    /** Goes after the last row. */
    children?: Snippet;
    /** Called when the user has scrolled, and the last row is drawn. */
    onend?: () => void;
  }

  const { items, usualHeight, row, children, onend }: Props = $props();
  const measured = new SvelteMap<string, number>();
  let scrollTop = $state(0);
  let viewHeight = $state(0);

  /** Where each row starts, and last where the list ends. */
  const tops = $derived.by(() => {
    let top = 0;
    return [0, ...items.map(({ key }) => (top += measured.get(key) ?? usualHeight))];
  });
  const rowAt = (y: number): number => tops.findLastIndex((top) => top <= y);
  const first = $derived(Math.max(0, rowAt(scrollTop) - SPARE_ROWS));
  const end = $derived(Math.min(items.length, rowAt(scrollTop + viewHeight) + 1 + SPARE_ROWS));

  $effect(() => {
    if (scrollTop > 0 && end === items.length) untrack(() => onend?.());
  });

  function measure(key: string, height: number): void {
    if (height > 0 && height !== (measured.get(key) ?? usualHeight)) measured.set(key, height);
  }
</script>

<div class="view" bind:clientHeight={viewHeight} onscroll={(event) => (scrollTop = event.currentTarget.scrollTop)}>
  <div style:padding-top="{tops[first]}px" style:padding-bottom="{(tops.at(-1) ?? 0) - (tops[end] ?? 0)}px">
    {#each items.slice(first, end) as item (item.key)}
      <div bind:offsetHeight={null, (height: number) => measure(item.key, height)}>{@render row(item)}</div>
    {/each}
  </div>
  {@render children?.()}
</div>

<style>
  .view {
    position: relative;
    flex: 1;
    min-height: 0;
    overflow-y: auto;
  }

  /* WebKitGTK would draw its scroll bar over the dialog. */
  :global(body:has(dialog[open])) .view {
    overflow-y: hidden;
  }
</style>
