// The devices within reach and in the database, and which one is open.

import { SvelteMap } from "svelte/reactivity";

import { call, type Device, type Failure, type Nearby, onEvent } from "../api/client";
import { type Entry, entries } from "../lib/entries";
import { app } from "./app.svelte";
import { Connection } from "./connection.svelte";
import { toasts } from "./toasts.svelte";

const POLL_MS = 1000;

class Bench {
  nearby = $state.raw<Nearby[]>([]);
  known = $state.raw<Device[]>([]);
  bluetooth = $state.raw<Failure | null>(null);
  hasLooked = $state(false);
  connections = new SvelteMap<string, Connection>();
  /** The entry as it was when it was opened, for when it goes out of range. */
  #opened = $state.raw<Entry>();

  entries = $derived(entries(this.nearby, this.known));
  selected = $derived.by(() => {
    const opened = this.#opened;
    const same = this.entries.find((entry) => entry.key === opened?.key);
    return same ?? this.entries.find((entry) => entry.target === opened?.target) ?? opened;
  });
  /** The connection of the open device. */
  current = $derived(this.#opened && this.connections.get(this.#opened.target));

  /** Scans until the returned function is called. */
  watch(): () => void {
    let isOn = true;
    const poll = async (): Promise<void> => {
      while (isOn) {
        if (!document.hidden) await this.look();
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      }
    };
    void Promise.all([this.reload(), poll()]);
    return () => (isOn = false);
  }

  async look(): Promise<void> {
    const found = await call("nearby", { demos: app.preferences.demo }).catch(toasts.fail);
    if (found) [this.nearby, this.bluetooth, this.hasLooked] = [found.devices, found.bluetooth, true];
  }

  async reload(): Promise<void> {
    this.known = (await call("devices", {}).catch(toasts.fail)) ?? this.known;
  }

  /** Opening a device that is in range connects to it, which only reads, and lets the last one go. */
  open(entry: Entry): void {
    if (this.selected?.key === entry.key) return;
    this.current?.leave();
    let connection = this.connections.get(entry.target);
    if (!connection) {
      connection = new Connection(entry.target, () => this.reload());
      this.connections.set(entry.target, connection);
    }
    this.#opened = entry;
    connection.enter(entry.nearby !== undefined && !entry.nearby.unsupported);
  }
}

export const bench = new Bench();

export function followEvents(): () => void {
  return onEvent((event) => "target" in event && bench.connections.get(event.target)?.hear(event));
}
