// A profile's values that come from the unit list, such as `Ward {ward}`.

import type { Kind } from "../api/client";
import { formatSetting } from "./format";

export function hasPlaceholder(value: unknown): boolean {
  return typeof value === "string" && /\{[^{}]+\}/.test(value.replaceAll("{{", "").replaceAll("}}", ""));
}

/** A profile's value, which may still hold its placeholder. */
export function formatWanted(kind: Kind, value: unknown): string {
  return hasPlaceholder(value) ? String(value) : formatSetting(kind, value);
}
