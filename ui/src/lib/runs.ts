// Runs and their units as a technician reads them.

import type { RunUnit, ShownRun, Tone, UnitState } from "../api/client";

export function unitName(unit: RunUnit): string {
  return unit.device_id ?? unit.target.replace(/^ble:/, "");
}

export function unitBadge(run: ShownRun, unit: RunUnit, isActive: boolean): { tone: Tone; label: string } {
  switch (unit.state) {
    case "passed":
      return run.unconfirmed.includes(unit.position)
        ? { tone: "warning", label: "Passed, but check" }
        : { tone: "good", label: "Passed" };
    case "failed":
      return { tone: "bad", label: "Failed" };
    case "skipped":
      return { tone: "warning", label: "Not on the list" };
    case "deleted":
      return { tone: "warning", label: "Data deleted" };
    case "running":
      return isActive ? { tone: "neutral", label: "Working" } : { tone: "warning", label: "Interrupted" };
    default:
      return { tone: "neutral", label: isActive ? "Waiting" : "Not done" };
  }
}

export function unitsIn(run: ShownRun, ...states: UnitState[]): RunUnit[] {
  return run.units.filter((unit) => states.includes(unit.state));
}
