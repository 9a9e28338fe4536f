// Which stored data goes on the charts.

import {
  call,
  type Catalogue,
  type Channel,
  type Device,
  type DeviceKey,
  type RecordingKey,
  type Stream,
} from "../api/client";

export interface Source {
  device: DeviceKey;
  name: string;
  colour: number;
  stream: Stream;
  /** Only this recording is drawn. */
  recording?: RecordingKey;
}

export function nameOf(device: Device): string {
  return `${device.name || device.device_id}${device.simulated ? " (simulated)" : ""}`;
}

/** The channels of a history that hold data. */
export function channelsOf(catalogue: Catalogue | undefined, stream: Stream | undefined): Channel[] {
  const all = catalogue?.histories.find((history) => history.key === stream?.history)?.channels ?? [];
  return all.filter((channel) => stream?.keys.includes(channel.key));
}

/** Each other device's history that has one of these channels, by preference one of the same name. */
export async function overlays(devices: Device[], history: string, keys: string[]): Promise<Source[]> {
  const sources = devices.map(async (device, index): Promise<Source[]> => {
    const { streams } = await call("holdings", { device: device.key });
    const fitting = streams.filter((stream) => keys.some((key) => stream.keys.includes(key)));
    const stream = fitting.find((each) => each.history === history) ?? fitting[0];
    return stream ? [{ device: device.key, name: nameOf(device), colour: index + 1, stream }] : [];
  });
  return (await Promise.all(sources)).flat();
}
