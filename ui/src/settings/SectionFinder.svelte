<!-- A search and an index, for a long form. -->
<script lang="ts">
  import type { Section } from "./sections";

  interface Props {
    sections: Section[];
    search: string;
    onjump: (key: string) => void;
  }

  let { sections, search = $bindable(), onjump }: Props = $props();

  function jump(select: HTMLSelectElement): void {
    onjump(select.value);
    select.value = "";
  }
</script>

<div class="row" role="search">
  <input type="search" aria-label="Search settings" placeholder="Search settings" size="28" bind:value={search} />
  <select aria-label="Go to a group" onchange={(event) => jump(event.currentTarget)}>
    <option value="">Go to…</option>
    {#each sections as { key, title } (key)}<option value={key}>{title}</option>{/each}
  </select>
</div>

<style>
  div {
    padding: 8px 20px;
    border-bottom: 1px solid var(--line);
  }
</style>
