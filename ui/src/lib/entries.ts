// One list from what is heard and what is stored.

import type { Device, Nearby } from "../api/client";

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
}

function isSame(nearby: Nearby, known: Device): boolean {
  if (nearby.simulated !== known.simulated) return false;
  if (nearby.device_id === null) return nearby.target === known.target;
  return nearby.device_id === known.device_id && nearby.protocol === known.protocol;
}

/** `known` has the most recently seen first, so a port is matched with the device last on it. */
export function entries(nearby: Nearby[], known: Device[]): Entry[] {
  const heard = nearby.map((each): Entry => {
    const stored = known.find((device) => isSame(each, device));
    const model = stored?.model ?? each.model;
    return {
      key: each.target,
      target: each.target,
      protocol: stored?.protocol ?? each.protocol,
      name: each.name || stored?.name || model || "Unnamed device",
      model,
      deviceId: each.device_id ?? stored?.device_id ?? null,
      simulated: each.simulated,
      nearby: each,
      known: stored,
    };
  });
  const absent = known
    .filter((device) => !heard.some((entry) => entry.known === device))
    .map((device): Entry => ({
      key: `stored:${device.key}`,
      target: device.target,
      protocol: device.protocol,
      name: device.name || device.model,
      model: device.model,
      deviceId: device.device_id,
      simulated: device.simulated,
      known: device,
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
