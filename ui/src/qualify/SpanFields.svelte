<!-- The two time fields of a check point or of a study's period. -->
<script lang="ts">
  import TimeField from "../period/TimeField.svelte";
  import type { TypedSpan } from "./study.svelte";

  interface Props {
    span: TypedSpan;
    labels: [from: string, to: string];
    /** Where the calendars open. */
    near: string | undefined;
  }

  const { span, labels, near }: Props = $props();
  /** Svelte warns about writing to a prop, but the span's fields are state that is meant to be written here. */
  const typed = $derived(span);
</script>

<TimeField label={labels[0]} {near} bind:text={typed.fromText} onread={(time) => (typed.from = time)} />
<TimeField label={labels[1]} isEnd {near} bind:text={typed.toText} onread={(time) => (typed.to = time)} />
