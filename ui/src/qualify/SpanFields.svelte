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
  /** Its fields are state of their own, which this component may write. */
  const typed = $derived(span);
</script>

<TimeField label={labels[0]} {near} bind:text={typed.fromText} onread={(time) => (typed.from = time)} />
<TimeField label={labels[1]} isEnd {near} bind:text={typed.toText} onread={(time) => (typed.to = time)} />
