// The devices in the database. A shop collects thousands, so the older ones are loaded only when they are needed.

import { call, type Device, type StoredDevices, type StoredMarks } from "../api/client";
import { toasts } from "./toasts.svelte";

/** More than the first screen of the device list can show. */
const RECENT = 60;

class Stored {
  /** The most recently seen first. */
  devices = $state.raw<Device[]>([]);
  marks = $state.raw<StoredMarks[]>([]);
  isLoadingAll = $state(false);

  #needsAll = false;
  #reloads = 0;
  /** The ids and targets of devices that have been in reach, which are loaded however long ago they were stored. */
  #wanted: string[] = [];

  /** Loads the older devices too, and keeps them from then on. */
  async loadAll(): Promise<void> {
    if (this.#needsAll) return;
    this.#needsAll = true;
    this.isLoadingAll = true;
    await this.reload();
    this.isLoadingAll = false;
  }

  /** Loads the devices with these ids or targets, if they are stored and have not been asked for yet. */
  async include(names: string[]): Promise<void> {
    const added = names.filter((name) => !this.#wanted.includes(name));
    if (added.length === 0 || this.#needsAll) return;
    this.#wanted.push(...added);
    await this.reload();
  }

  /** Loads again all that is loaded, after a change that may have touched or deleted any device. */
  async reload(): Promise<void> {
    const turn = ++this.#reloads;
    const stored = await this.#fetch(this.#needsAll ? null : RECENT);
    // Answers can overtake each other, and a later request may have asked for more.
    if (turn !== this.#reloads) return;
    if (stored) this.#keep(stored);
    else this.#needsAll = false;
  }

  /** Loads again only the devices that were seen last. That is enough after a job on a connected device. */
  async reloadRecent(): Promise<void> {
    if (!this.#needsAll) return this.reload();
    const recent = await this.#fetch(RECENT);
    if (!recent) return;
    const isOther = (key: number): boolean => !recent.devices.some((device) => device.key === key);
    this.#keep({
      devices: [...recent.devices, ...this.devices.filter(({ key }) => isOther(key))],
      marks: [...recent.marks, ...this.marks.filter(({ device }) => isOther(device))],
    });
  }

  async #fetch(limit: number | null): Promise<StoredDevices | undefined> {
    const wanted = this.#needsAll ? [] : this.#wanted;
    return (await call("stored_devices", { limit, wanted }).catch(toasts.fail)) ?? undefined;
  }

  #keep({ devices, marks }: StoredDevices): void {
    this.devices = devices;
    this.marks = marks;
  }
}

export const stored = new Stored();
