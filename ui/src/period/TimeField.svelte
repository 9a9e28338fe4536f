<!-- A time in the bench's zone, typed or picked from a calendar. The backend reads it. -->
<script lang="ts">
  import { untrack } from "svelte";
  import Calendar from "~icons/lucide/calendar";

  import { call } from "../api/client";
  import FieldProblem from "../components/FieldProblem.svelte";
  import { localTime, zoneName } from "../lib/time";
  import { Loader } from "../state/loader.svelte";
  import { leadingDay } from "./calendar";
  import CalendarPopup from "./CalendarPopup.svelte";

  interface Props {
    label: string;
    text: string;
    placeholder?: string;
    /** A bare date stands for its last moment. */
    isEnd?: boolean;
    /** Where the calendar opens while the field is empty. The default is today. */
    near?: string | number | null;
    /** RFC 3339; null for an empty field; undefined while the text is unread or cannot be read. */
    onread: (time: string | null | undefined) => void;
  }

  let { label, text = $bindable(), placeholder = "yyyy-mm-dd hh:mm", isEnd = false, near, onread }: Props = $props();
  const id = $props.id();
  const read = new Loader(() => {
    const args = { text, end: isEnd };
    return text.trim() ? async () => ({ text: args.text, time: await call("read_time", args) }) : undefined;
  }, 200);
  const time = $derived(!text.trim() ? null : read.value?.text === text ? read.value.time : undefined);
  const failure = $derived(text.trim() && !read.busy ? read.failure : undefined);
  const local = $derived(time ? localTime(time) : text);
  let anchor = $state.raw<DOMRect>();
  let opener: HTMLElement | undefined;

  $effect(() => {
    const current = time;
    untrack(() => onread(current));
  });

  function toggle({ currentTarget }: { currentTarget: HTMLElement }): void {
    opener = currentTarget;
    anchor = anchor ? undefined : currentTarget.getBoundingClientRect();
  }

  function close(): void {
    anchor = undefined;
    opener?.focus();
  }
</script>

<div class="field grow">
  <label class="muted" for={id}>{label} ({zoneName()})</label>
  <div class="row entry">
    <input
      {id}
      class="grow"
      {placeholder}
      aria-invalid={Boolean(failure)}
      aria-describedby="{id}-problem"
      bind:value={text}
    />
    <button
      type="button"
      class="quiet"
      aria-label="Calendar for {label}"
      aria-expanded={Boolean(anchor)}
      onclick={toggle}
    >
      <Calendar />
    </button>
    {#if anchor}
      <CalendarPopup
        {anchor}
        day={leadingDay(local) ?? localTime(near ?? Date.now()).slice(0, 10)}
        clock={time && text.includes(":") ? local.slice(11, 16) : ""}
        onpick={(picked) => (text = picked)}
        onclose={close}
      />
    {/if}
  </div>
  <FieldProblem id="{id}-problem" {failure} />
</div>

<style>
  .field {
    position: relative;
    display: flex;
    flex-direction: column;
    gap: 3px;
    min-width: 0;
  }

  label {
    font-size: 12px;
  }

  .entry {
    gap: 2px;
  }
</style>
