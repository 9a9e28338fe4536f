<!-- A month to pick a day from, and a time of day. -->
<script lang="ts">
  import { tick, untrack } from "svelte";
  import ChevronLeft from "~icons/lucide/chevron-left";
  import ChevronRight from "~icons/lucide/chevron-right";

  import { addDays, monthGrid, monthStart } from "./calendar";

  const WIDTH = 250;
  const HEIGHT = 290;
  const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -7, ArrowDown: 7 };
  const HOURS = Array.from({ length: 24 }, (_, hour) => String(hour).padStart(2, "0"));
  const MINUTES = Array.from({ length: 60 }, (_, minute) => String(minute).padStart(2, "0"));

  interface Props {
    /** What it opens beside. */
    anchor: DOMRect;
    day: string;
    /** `hh:mm`, or empty for the whole day. */
    clock: string;
    onpick: (text: string) => void;
    onclose: () => void;
  }

  const { anchor, day, clock, onpick, onclose }: Props = $props();
  let focused = $state(untrack(() => day));
  let hour = $state(untrack(() => clock.slice(0, 2)));
  let minute = $state(untrack(() => clock.slice(3, 5) || "00"));
  let popup: HTMLElement | undefined;
  const left = $derived(Math.max(8, anchor.right - WIDTH));
  const top = $derived(anchor.bottom + HEIGHT < innerHeight ? anchor.bottom + 4 : Math.max(8, anchor.top - HEIGHT));

  function spell(date: string, parts: Intl.DateTimeFormatOptions): string {
    return new Date(date).toLocaleDateString("en-GB", { ...parts, timeZone: "UTC" });
  }

  function pick(date = focused): void {
    focused = date;
    onpick(hour ? `${date} ${hour}:${minute}` : date);
  }

  function focusDay(): void {
    popup?.querySelector<HTMLElement>('.days [tabindex="0"]')?.focus();
  }

  function open(element: HTMLElement): void {
    popup = element;
    focusDay();
  }

  async function onkeydown(event: KeyboardEvent): Promise<void> {
    const step = STEPS[event.key];
    if (event.key === "Escape") {
      // Otherwise Escape would also close the dialog behind the calendar.
      event.preventDefault();
      onclose();
    } else if (step && event.target instanceof HTMLElement && event.target.closest(".days")) {
      event.preventDefault();
      focused = addDays(focused, step);
      await tick();
      focusDay();
    }
  }

  function onpointerdown({ target }: PointerEvent): void {
    if (target instanceof Node && !popup?.parentElement?.contains(target)) onclose();
  }
</script>

<svelte:window {onpointerdown} />

<div
  class="popup"
  role="dialog"
  aria-label="Calendar"
  tabindex="-1"
  style:left="{left}px"
  style:top="{top}px"
  style:width="{WIDTH}px"
  {onkeydown}
  {@attach open}
>
  <div class="row">
    <button type="button" class="quiet" aria-label="Previous month" onclick={() => (focused = monthStart(focused, -1))}>
      <ChevronLeft />
    </button>
    <strong class="grow" aria-live="polite">{spell(focused, { month: "long", year: "numeric" })}</strong>
    <button type="button" class="quiet" aria-label="Next month" onclick={() => (focused = monthStart(focused, 1))}>
      <ChevronRight />
    </button>
  </div>
  <div class="days numbers">
    {#each ["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"] as name (name)}<span class="muted small">{name}</span>{/each}
    {#each monthGrid(focused) as date (date)}
      <button
        type="button"
        class="quiet"
        class:other-month={monthStart(date) !== monthStart(focused)}
        aria-label={spell(date, { day: "numeric", month: "long", year: "numeric" })}
        aria-pressed={date === day}
        tabindex={date === focused ? 0 : -1}
        onclick={() => pick(date)}
      >
        {Number(date.slice(8))}
      </button>
    {/each}
  </div>
  <div class="row clock">
    <select aria-label="Hour" bind:value={hour} onchange={() => pick()}>
      <option value="">All day</option>
      {#each HOURS as each (each)}<option>{each}</option>{/each}
    </select>
    <select aria-label="Minute" disabled={!hour} bind:value={minute} onchange={() => pick()}>
      {#each MINUTES as each (each)}<option>{each}</option>{/each}
    </select>
    <span class="grow"></span>
    <button type="button" onclick={onclose}>Done</button>
  </div>
</div>

<style>
  .popup {
    position: fixed;
    z-index: 10;
    padding: 8px;
    border: 1px solid var(--line-strong);
    border-radius: var(--radius);
    background: var(--surface);
    box-shadow: 0 6px 20px rgb(10 14 20 / 22%);
    text-align: center;
  }

  .days {
    display: grid;
    grid-template-columns: repeat(7, 1fr);
    margin: 4px 0 8px;
  }

  .days button {
    min-height: 28px;
    padding: 0;
    font-weight: 400;
  }

  .other-month {
    color: var(--muted);
  }

  .clock {
    gap: 4px;
  }
</style>
