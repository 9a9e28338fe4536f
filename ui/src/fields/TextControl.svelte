<!-- The editor for a text, with a count of its bytes. -->
<script lang="ts">
  import type { Kind } from "../api/client";

  interface Props {
    id: string;
    kind: Extract<Kind, { type: "text" }>;
    value: unknown;
    invalid: boolean;
    multiline: boolean;
    onchange: (value: string) => void;
  }

  const { id, kind, value, invalid, multiline, onchange }: Props = $props();
  const text = $derived(typeof value === "string" ? value : "");
  const bytes = $derived(kind.encoding === "utf16" ? text.length * 2 : new TextEncoder().encode(text).length);
  const shared = $derived({
    id,
    value: text,
    spellcheck: false,
    "aria-invalid": invalid,
    oninput: ({ currentTarget }: { currentTarget: { value: string } }) => onchange(currentTarget.value),
  });
</script>

{#if multiline}
  <textarea class="long" rows="3" {...shared}></textarea>
{:else}
  <input class:long={kind.max_bytes > 24} size="18" autocomplete="off" {...shared} />
{/if}
<span class="muted small numbers">{bytes}/{kind.max_bytes} bytes</span>

<style>
  .long {
    flex: 1;
  }
</style>
