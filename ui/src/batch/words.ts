// Runs and their units as a technician reads them.

import { chooseFile, type Kind, type RunUnit, type ShownRun, type UnitState } from "../api/client";
import type { Tone } from "../components/tones";
import { formatSetting } from "../lib/format";
import { toasts } from "../state/toasts.svelte";

export const LIST_EXTENSIONS = ["csv", "tsv", "txt", "xlsx"];

export function unitName(unit: RunUnit): string {
  return unit.device_id ?? unit.target.replace(/^ble:/, "");
}

export function unitLook(run: ShownRun, unit: RunUnit, isActive: boolean): { tone: Tone; label: string } {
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

export function hasPlaceholder(value: unknown): boolean {
  return typeof value === "string" && /\{[^{}]+\}/.test(value.replaceAll("{{", "").replaceAll("}}", ""));
}

/** A profile's value, which may still hold its placeholder. */
export function formatWanted(kind: Kind, value: unknown): string {
  return hasPlaceholder(value) ? String(value) : formatSetting(kind, value);
}

/** Asks where to save a file, saves it, and says so. */
export async function saveAs(title: string, name: string, save: (path: string) => Promise<unknown>): Promise<void> {
  try {
    const path = await chooseFile(title, name.split(".").slice(-1), name);
    if (!path) return;
    await save(path);
    toasts.saved(path);
  } catch (thrown) {
    toasts.fail(thrown);
  }
}
