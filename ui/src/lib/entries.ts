// One list from what is heard and what is stored.

import type { Badge, Device, NearbyMarks, Nearby, StoredMarks } from "../api/client";

export interface Entry {
  key: string;
  target: string;
  protocol: string | null;
  name: string;
  model: string;
  deviceId: string | null;
  simulated: boolean;
  nearby?: Nearby;
  known?: Device;
  /** Whether its battery is low, by its advert or, failing that, as it was last read. */
  lowBattery?: boolean;
  /** Set if its calibration is due. */
  calibration?: Badge;
  /** It is in reach, and is a logger that can be collected. */
  canCollect?: boolean;
}

/** An advert older than this shows its age. */
const FRESH_S = 10;

export function isStale({ nearby }: Entry): boolean {
  return (nearby?.age_s ?? 0) > FRESH_S;
}

function identity({ simulated, protocol, device_id }: Nearby | Device): string {
  return `${simulated} ${protocol} ${device_id}`;
}

function place({ simulated, target }: Nearby | Device): string {
  return `${simulated} ${target}`;
}

/** What the backend has judged: by target for what is heard, and by key for what is stored. */
export interface Marks {
  nearby: Partial<Record<string, NearbyMarks>>;
  stored: Map<number, StoredMarks>;
}

const NO_MARKS: Marks = { nearby: {}, stored: new Map() };

/** `known` has the most recently seen first, so a port is matched with the device last on it. */
export function entries(nearby: Nearby[], known: Device[], marks = NO_MARKS): Entry[] {
  const byIdentity = new Map(known.map((device) => [identity(device), device]));
  const byPlace = new Map(known.toReversed().map((device) => [place(device), device]));
  // Only the database knows that the other end of a socket or a port is one of our simulators.
  const byTarget = new Map(known.toReversed().map((device) => [device.target, device]));
  const findStored = (each: Nearby): Device | undefined => {
    const latest = each.medium !== "ble" ? byTarget.get(each.target) : undefined;
    if (latest?.simulated && (each.device_id === null || each.protocol === latest.protocol)) return latest;
    return each.device_id === null ? byPlace.get(place(each)) : byIdentity.get(identity(each));
  };
  const heard = nearby.map((each): Entry => {
    const stored = findStored(each);
    const live = marks.nearby[each.target];
    const last = stored && marks.stored.get(stored.key);
    const model = stored?.model ?? each.model;
    return {
      key: each.target,
      target: each.target,
      protocol: stored?.protocol ?? each.protocol,
      name: each.name || stored?.name || model || "Unnamed device",
      model,
      deviceId: each.device_id ?? stored?.device_id ?? null,
      simulated: each.simulated || Boolean(stored?.simulated),
      nearby: each,
      known: stored,
      lowBattery: live?.low_battery ?? last?.low_battery,
      calibration: last?.calibration ?? undefined,
      canCollect: live?.can_collect,
    };
  });
  const present = new Set(heard.map((entry) => entry.known));
  const absent = known
    .filter((device) => !present.has(device))
    .map((device): Entry => ({
      key: `stored:${device.key}`,
      // A logger that is known only from a file has never been reached.
      target: device.target || `stored:${device.key}`,
      protocol: device.protocol,
      // A file seldom names the model, so its logger goes by its id.
      name: device.name || (device.target ? device.model : device.device_id),
      model: device.model,
      deviceId: device.device_id,
      simulated: device.simulated,
      known: device,
      lowBattery: marks.stored.get(device.key)?.low_battery,
      calibration: marks.stored.get(device.key)?.calibration ?? undefined,
    }));
  const distinct = new Map([...heard, ...absent].map((entry) => [entry.key, entry]));
  return [...distinct.values()];
}

export function matches(entry: Entry, search: string): boolean {
  const text = [entry.name, entry.model, entry.deviceId, entry.nearby?.address].join(" ").toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));
}

/** The line under an entry's name. It leaves out what the name already says. */
export function subtitle(name: string, parts: (string | null | undefined)[]): string {
  return parts.filter((part) => part && part !== name).join(" · ");
}
