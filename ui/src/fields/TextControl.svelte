<script lang="ts">
  import type { Kind } from "../api/client";

  interface Props {
    id: string;
    kind: Extract<Kind, { type: "text" }>;
    value: unknown;
    invalid: boolean;
    onchange: (value: string) => void;
  }

  const { id, kind, value, invalid, onchange }: Props = $props();
  const text = $derived(typeof value === "string" ? value : "");
  const bytes = $derived(kind.encoding === "utf16" ? text.length * 2 : new TextEncoder().encode(text).length);
</script>

<input
  {id}
  class:long={kind.max_bytes > 24}
  size="18"
  autocomplete="off"
  spellcheck="false"
  aria-invalid={invalid}
  value={text}
  oninput={(event) => onchange(event.currentTarget.value)}
/>
<span class="muted small numbers">
  {bytes}/{kind.max_bytes} bytes{kind.cut && bytes > kind.max_bytes ? ", will be cut" : ""}
</span>

<style>
  .long {
    flex: 1;
  }
</style>
