// What the user has chosen on the Qualify screen. It is kept while other screens are shown.

import { SvelteSet } from "svelte/reactivity";

import {
  call,
  type CheckPoint,
  type DeviceCalibration,
  type DeviceKey,
  type Failure,
  type Place,
  type PlacedLogger,
  type ReportOptions,
  type StoredLogger,
  type TemperatureUnit,
  toFailure,
} from "../api/client";
import { temperatureText } from "../lib/temperature";
import { exactTime } from "../lib/time";
import { app } from "../state/app.svelte";

/** A stretch of time as it is typed, and as it was read. An end is unset while it is empty or cannot be read. */
export class TypedSpan {
  fromText = $state("");
  toText = $state("");
  from = $state<string | null>();
  to = $state<string | null>();

  constructor(span?: CheckPoint) {
    if (span) this.set(span);
  }

  set({ from, to }: CheckPoint): void {
    this.fromText = exactTime(Date.parse(from));
    this.toText = exactTime(Date.parse(to));
  }

  get value(): CheckPoint | undefined {
    return this.from && this.to ? { from: this.from, to: this.to } : undefined;
  }
}

/** A place as it is typed. */
export type PlaceTexts = Record<keyof Place, string>;

function placeTexts(place?: Place): PlaceTexts {
  const text = (metres?: number | null): string => String(metres ?? "");
  return { name: place?.name ?? "", height_m: text(place?.height_m), x_m: text(place?.x_m), y_m: text(place?.y_m) };
}

class Study {
  loggers = $state.raw<StoredLogger[]>();
  calibrations = $state.raw<DeviceCalibration[]>([]);
  failure = $state.raw<Failure>();
  tab = $state("accuracy");
  readonly ticks = new SvelteSet<DeviceKey>();
  /** The room or site. */
  site = $state("");

  reference = $state<DeviceKey>();
  /** Empty for the default. */
  tolerance = $state("");
  points = $state.raw<TypedSpan[]>([]);
  remarks = $state("");

  readonly period = new TypedSpan();
  low = $state("");
  high = $state("");
  places = $state<Partial<Record<DeviceKey, PlaceTexts>>>({});
  listedIds = $state.raw<string[]>([]);
  conclusions = $state("");
  /** The loggers' sensor, if they have several and it is not the first. */
  channel = $state<string | null>(null);

  ticked = $derived((this.loggers ?? []).filter(({ device }) => this.ticks.has(device.key)));
  /** The sensors that all ticked loggers have. */
  channels = $derived(
    (this.ticked[0]?.channels ?? []).filter((key) => this.ticked.every(({ channels }) => channels.includes(key))),
  );

  /** Studies are made one after another, so that the last one asked for is the one that is saved. */
  #queue: Promise<unknown> = Promise.resolve();

  /** The unit that a bare number in the tolerance and the limits was typed in. */
  #typedUnit: TemperatureUnit = app.preferences.unit;

  /** When the preferred unit changes, adds the old unit to bare numbers, so that ±0.9 °F never becomes ±0.9 °C. */
  keepTypedUnit(): void {
    if (this.#typedUnit === app.preferences.unit) return;
    const suffix = this.#typedUnit === "f" ? "°F" : "°C";
    const withSuffix = (text: string): string => (/[\d.,]\s*$/.test(text) ? `${text.trim()} ${suffix}` : text);
    this.tolerance = withSuffix(this.tolerance);
    this.low = withSuffix(this.low);
    this.high = withSuffix(this.high);
    this.#typedUnit = app.preferences.unit;
  }

  get chosenChannel(): string | null {
    return this.channel !== null && this.channels.length > 1 && this.channels.includes(this.channel)
      ? this.channel
      : null;
  }

  get options(): ReportOptions {
    return { ...app.reportOptions, place: this.site.trim() || null };
  }

  async reload(): Promise<void> {
    try {
      const [loggers, calibrations] = await Promise.all([call("stored_loggers", {}), call("current_calibrations", {})]);
      for (const { device } of loggers) this.places[device.key] ??= placeTexts();
      this.loggers = loggers;
      this.calibrations = calibrations;
      this.failure = undefined;
    } catch (thrown) {
      this.failure = toFailure(thrown);
    }
  }

  inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#queue.then(work);
    this.#queue = done.catch(() => undefined);
    return done;
  }

  /** Ticks these loggers and no others. */
  place(loggers: PlacedLogger[], listedIds: string[]): void {
    this.ticks.clear();
    for (const { device, place } of loggers) {
      this.ticks.add(device);
      this.places[device] = placeTexts(place);
    }
    this.listedIds = listedIds;
  }

  async loadDemo(): Promise<void> {
    const room = await call("add_demo_room", {});
    await this.reload();
    this.place(room.loggers, []);
    this.site = room.name;
    this.reference = room.reference;
    this.points = [];
    this.period.set({ from: room.since, to: room.until });
    this.low = temperatureText(room.low_c);
    this.high = temperatureText(room.high_c);
  }
}

export const study = new Study();
