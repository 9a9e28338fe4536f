// The device list's filter, order and ticks. They outlast a change of screen.

import { SvelteSet } from "svelte/reactivity";

import type { Entry } from "../lib/entries";
import { bench } from "../state/bench.svelte";
import { NO_FILTER, type Order, passes, sorted } from "./filter";

const SECTIONS: [string, (entry: Entry) => boolean][] = [
  [
    "Nearby",
    ({ nearby, protocol }) => nearby?.medium === "ble" && !nearby.simulated && (protocol !== null || nearby.tentative),
  ],
  ["Serial ports", ({ nearby }) => nearby?.medium === "serial" && !nearby.simulated],
  ["On the network", ({ nearby }) => nearby?.medium === "network" && !nearby.simulated],
  ["Demo devices", ({ nearby }) => nearby?.simulated === true],
  ["Seen before", ({ nearby }) => !nearby],
];

export type Line = { key: string; heading: string } | { key: string; entry: Entry };

/** A job on several devices needs them in reach, and needs to know their family. */
export function canTick({ nearby, protocol }: Entry): boolean {
  return nearby !== undefined && !nearby.unsupported && protocol !== null;
}

class DeviceList {
  filter = $state({ ...NO_FILTER });
  order = $state<Order>("usual");
  isReversed = $state(false);
  showsOthers = $state(false);
  /** The targets of the ticked devices. */
  ticks = new SvelteSet<string>();

  isFiltered = $derived(JSON.stringify(this.filter) !== JSON.stringify(NO_FILTER));
  #found = $derived(this.isFiltered ? bench.entries.filter((entry) => passes(entry, this.filter)) : bench.entries);
  /** Bluetooth devices of no known family. */
  others = $derived(this.#found.filter((entry) => !SECTIONS.some(([, holds]) => holds(entry))));

  lines = $derived.by((): Line[] => {
    const sections = SECTIONS.map(([heading, holds]) => ({ heading, entries: this.#found.filter(holds) }));
    sections.push({ heading: "Other Bluetooth devices", entries: this.showsOthers ? this.others : [] });
    return sections
      .filter(({ entries }) => entries.length > 0)
      .flatMap(({ heading, entries }) => [
        { key: heading, heading },
        ...sorted(entries, this.order, this.isReversed).map((entry) => ({ key: entry.key, entry })),
      ]);
  });

  /** The rows that pass the filter and have a box. */
  tickable = $derived(this.#found.filter(canTick));
  /** The ticked devices, including those that the filter now hides. */
  ticked = $derived(bench.entries.filter((entry) => canTick(entry) && this.ticks.has(entry.target)));
  /** The loggers that pass the filter. Demo loggers count only where there is no real one. */
  loggersInRange = $derived.by(() => {
    const loggers = this.tickable.filter((entry) => entry.canCollect);
    const real = loggers.filter((entry) => !entry.simulated);
    return real.length > 0 ? real : loggers;
  });

  toggle({ target }: Entry): void {
    if (!this.ticks.delete(target)) this.ticks.add(target);
  }

  /** Choosing the same order again reverses it. */
  sortBy(order: Order): void {
    this.isReversed = order === this.order && !this.isReversed;
    this.order = order;
  }
}

export const list = new DeviceList();
