<!-- A period in the bench's zone: a named one, or two times. An empty time is an open end. -->
<script lang="ts">
  import { untrack } from "svelte";

  import type { Range } from "../chart/range";
  import { exactTime, localTime } from "../lib/time";
  import { namedPeriods } from "./calendar";
  import TimeField from "./TimeField.svelte";

  interface Props {
    initial?: Range;
    /** The name of the period with two open ends. */
    whole?: string;
    /** Where the calendars open. The default is today. */
    near?: string | null;
    /** Undefined while either time is unread or cannot be read. */
    onchange: (period: { since: string | null; until: string | null } | undefined) => void;
  }

  const { initial, whole = "All time", near, onchange }: Props = $props();
  let from = $state(untrack(() => (initial ? exactTime(initial.from) : "")));
  let to = $state(untrack(() => (initial ? exactTime(initial.to) : "")));
  const times: Record<"since" | "until", string | null | undefined> = { since: null, until: null };

  const periods = $derived([
    { key: "whole", label: whole, days: ["", ""] },
    ...namedPeriods(localTime(Date.now()).slice(0, 10)),
  ]);
  let picked = $state<string>();
  const matching = $derived(periods.filter(({ days }) => days[0] === from && days[1] === to).map(({ key }) => key));
  const current = $derived(matching.find((key) => key === picked) ?? matching[0] ?? "other");

  function choose(key: string): void {
    const days = periods.find((period) => period.key === key)?.days;
    picked = key;
    from = days?.[0] ?? from;
    to = days?.[1] ?? to;
  }

  function onread(end: keyof typeof times, time: string | null | undefined): void {
    if (times[end] === time) return;
    times[end] = time;
    const { since, until } = times;
    onchange(since === undefined || until === undefined ? undefined : { since, until });
  }
</script>

<label class="above">
  <span>Period</span>
  <select bind:value={() => current, choose}>
    {#each periods as { key, label } (key)}<option value={key}>{label}</option>{/each}
    {#if current === "other"}<option value="other">Other</option>{/if}
  </select>
</label>
<TimeField
  label="From"
  placeholder="The first record"
  {near}
  bind:text={from}
  onread={(time) => onread("since", time)}
/>
<TimeField
  label="To"
  placeholder="The last record"
  isEnd
  {near}
  bind:text={to}
  onread={(time) => onread("until", time)}
/>
