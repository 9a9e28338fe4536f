<!-- Two times in the bench's zone. An empty one is an open end. -->
<script lang="ts">
  import { untrack } from "svelte";

  import { localTime, parseTime, zoneName } from "../lib/time";
  import type { Range } from "./range";

  interface Props {
    initial?: Range;
    /** Undefined while either cannot be read. */
    onchange: (period: { since: string | null; until: string | null } | undefined) => void;
  }

  const { initial, onchange }: Props = $props();
  const id = $props.id();
  const texts = $state(
    untrack(() => [initial?.from, initial?.to].map((time) => (time === undefined ? "" : localTime(time)))),
  );
  const times = $derived(texts.map((text, end) => (text.trim() ? parseTime(text, end === 1) : null)));

  function edit(index: number, text: string): void {
    texts[index] = text;
    const [since, until] = times;
    onchange(since === undefined || until === undefined ? undefined : { since, until });
  }
</script>

{#each ["From", "To"] as label, index (label)}
  <label class="above grow">
    <span>{label} ({zoneName()}){times[index] === undefined ? ": use yyyy-mm-dd hh:mm" : ""}</span>
    <input
      id="{id}-{index}"
      placeholder="The {index ? 'last' : 'first'} record, or yyyy-mm-dd hh:mm"
      aria-invalid={times[index] === undefined}
      value={texts[index]}
      oninput={(event) => edit(index, event.currentTarget.value)}
    />
  </label>
{/each}
