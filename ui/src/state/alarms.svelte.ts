// Alarms that devices have raised. Each stays until it is dismissed, since Bringup may be the only one who was told.

import type { DeviceAlarm } from "../api/generated";

/** The latest alarm of one kind from one device, and how often it has come. */
export interface RaisedAlarm {
  key: string;
  latest: DeviceAlarm;
  count: number;
}

class Alarms {
  /** An SOS first, and otherwise the newest. */
  raised = $state.raw<RaisedAlarm[]>([]);

  add(latest: DeviceAlarm): void {
    const key = JSON.stringify([latest.protocol, latest.device_id, latest.alarm]);
    const count = (this.raised.find((each) => each.key === key)?.count ?? 0) + 1;
    const all = [{ key, latest, count }, ...this.raised.filter((each) => each.key !== key)];
    this.raised = all.sort((a, b) => Number(b.latest.alarm === "sos") - Number(a.latest.alarm === "sos"));
  }

  dismiss(key: string): void {
    this.raised = this.raised.filter((each) => each.key !== key);
  }

  dismissAll(): void {
    this.raised = [];
  }
}

export const alarms = new Alarms();
