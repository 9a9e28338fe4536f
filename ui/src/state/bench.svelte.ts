// The devices within reach and in the database, and which one is open.

import { SvelteMap } from "svelte/reactivity";

import { call, type Failure, type Nearby, onEvent } from "../api/client";
import { type Entry, entries, type Marks } from "../lib/entries";
import { isActive } from "../lib/machine";
import { alarms } from "./alarms.svelte";
import { app } from "./app.svelte";
import { Connection } from "./connection.svelte";
import { stored } from "./stored.svelte";
import { toasts } from "./toasts.svelte";

const POLL_MS = 1000;
/** The period once a few answers have brought nothing new. It must stay under 5 s, after which the scan stops. */
const IDLE_POLL_MS = 3000;
const ANSWERS_UNTIL_IDLE = 3;
const HEARTBEAT_MS = 1000;

/** Phones and headsets come and go under ever new addresses, and are never stored. */
function mayBeStored({ medium, protocol, tentative }: Nearby): boolean {
  return medium !== "ble" || protocol !== null || tentative;
}

class Bench {
  nearby = $state.raw<Nearby[]>([]);
  bluetooth = $state.raw<Failure | null>(null);
  connections = new SvelteMap<string, Connection>();
  /** The entry as it was when it was opened, for when it goes out of range. */
  #opened = $state.raw<Entry>();

  /** Ports that the user has typed in. */
  #typed = $state.raw<Nearby[]>([]);

  #nearbyMarks = $state.raw<Marks["nearby"]>({});
  #storedMarks = $derived(new Map(stored.marks.map((marks) => [marks.device, marks])));

  #lastAnswer = "";
  #unchangedAnswers = 0;

  entries = $derived(
    entries([...this.#typed, ...this.nearby], stored.devices, { nearby: this.#nearbyMarks, stored: this.#storedMarks }),
  );
  /** The machines that have a Stop on screen. */
  machines = $derived([...this.connections.values()].filter((each) => each.machine ?? each.stopFailure));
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
        if (!document.hidden) await this.refreshNearby();
        await new Promise((resolve) =>
          setTimeout(resolve, this.#unchangedAnswers < ANSWERS_UNTIL_IDLE ? POLL_MS : IDLE_POLL_MS),
        );
      }
    };
    void Promise.all([stored.reload(), poll()]);
    return () => (isOn = false);
  }

  async refreshNearby(): Promise<void> {
    const found = await call("nearby", { demos: app.preferences.demo }).catch(toasts.fail);
    const answer = JSON.stringify(found ?? null);
    // An open device's live readings come from its adverts, so it is looked for at the full rate.
    this.#unchangedAnswers = answer === this.#lastAnswer && !this.#opened ? this.#unchangedAnswers + 1 : 0;
    this.#lastAnswer = answer;
    if (found && this.#unchangedAnswers === 0) {
      this.nearby = found.devices;
      this.#nearbyMarks = found.marks;
      this.bluetooth = found.bluetooth;
      await stored.include(found.devices.filter(mayBeStored).map((each) => each.device_id ?? each.target));
    }
    const advert = this.selected?.nearby;
    if (found && advert && advert.age_s <= 1) this.current?.feed.addAdvert(advert.readings);
  }

  /** Leaves the device that was open, and connects to this one if it is in range. Connecting only reads. */
  open(entry: Entry, mayConnect = true): void {
    if (this.selected?.key === entry.key) return;
    this.current?.leave();
    this.#opened = entry;
    this.#connection(entry.target).enter(mayConnect && entry.nearby !== undefined && !entry.nearby.unsupported);
  }

  /** Leaves no device open. */
  close(): void {
    this.current?.leave();
    this.#opened = undefined;
  }

  /** Opens a port by its path. An empty protocol or baud rate is detected. */
  async openPort(path: string, baud: string, protocol: string): Promise<void> {
    const target = `serial:${path}${baud && `@${baud}`}`;
    const port: Nearby = {
      ...{ target, name: path, model: "Serial port", medium: "serial", simulated: false, tentative: false, age_s: 0 },
      ...{ protocol: null, device_id: null, firmware: null, unsupported: null, address: null, rssi_dbm: null },
      ...{ readings: {}, badges: [] },
    };
    const isThisPort = (other: string): boolean => other.replace(/@\d+$/, "") === `serial:${path}`;
    // The port may still be open, or being searched, at another rate.
    const holders = [...this.connections.values()].filter((each) => isThisPort(each.target) && !isActive(each.machine));
    await Promise.all(holders.map((each) => each.release()));
    this.#typed = [...this.#typed.filter((each) => !isThisPort(each.target)), port];
    await stored.include([target]);
    const connection = this.#connection(target);
    connection.protocol = protocol || undefined;
    const entry = this.entries.find((each) => each.key === target);
    if (this.current === connection) connection.enter(true);
    else if (entry) this.open(entry);
  }

  noteUnattended(target: string, failure: Failure | null): void {
    this.#connection(target).stopFailure = failure ?? undefined;
    if (failure) return;
    toasts.show({ tone: "bad", text: "Bringup stopped the belt, because this window had stopped answering." });
  }

  #connection(target: string): Connection {
    const connection = this.connections.get(target) ?? new Connection(target, () => stored.reloadRecent());
    this.connections.set(target, connection);
    return connection;
  }
}

export const bench = new Bench();

/** Also sends the heartbeat, without which a belt is stopped. */
export function followEvents(): () => void {
  let lastBeatAt = -Infinity;
  const beat = (): void => {
    if (bench.machines.length === 0 || performance.now() - lastBeatAt < HEARTBEAT_MS / 2) return;
    lastBeatAt = performance.now();
    void call("heartbeat", { targets: bench.machines.map((each) => each.target) });
  };
  const timer = setInterval(beat, HEARTBEAT_MS);
  const unsubscribe = onEvent((event) => {
    if ("target" in event) bench.connections.get(event.target)?.handleEvent(event);
    // A page that has reloaded no longer has the connection, and must be told all the same.
    if (event.type === "unattended") bench.noteUnattended(event.target, event.error);
    if (event.type === "alarm") alarms.add(event.alarm);
    // The timers of a hidden window are slowed down, but its events are not.
    beat();
  });
  return () => {
    clearInterval(timer);
    unsubscribe();
  };
}
