// Which of a form's values are changes.

import type { Values } from "../api/client";
import { isSameValue } from "../lib/format";

/** The values that differ from the device's, or that it cannot be asked for. */
export function changesOf(values: Values, current: Values): Values {
  return Object.fromEntries(Object.entries(values).filter(([key, value]) => !isSameValue(value, current[key])));
}
