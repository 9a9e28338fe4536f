// What the window needs to know of any exercise machine.

import type { Control, Machine, MachineState } from "../api/client";

export const START = "start";
export const PAUSE = "pause";
export const ACCEPTANCE = "acceptance";

const IN_WORKOUT: MachineState[] = ["starting", "running", "paused", "stopping"];

/** It is in a workout, or may be. */
export function isActive(machine: Machine | undefined): boolean {
  return machine !== undefined && (machine.must_stop || IN_WORKOUT.includes(machine.state));
}

/** The nearest value that the control can take. */
export function nearestStep({ min, max, step }: Control, value: number): number {
  return Number(Math.min(max, Math.max(min, Math.round(value / step) * step)).toFixed(2));
}

export function formatControl(control: Control, value: number): string {
  return `${value.toFixed(control.step < 1 ? 1 : 0).replace("-", "−")} ${control.unit}`.trim();
}
