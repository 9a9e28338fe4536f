import type { JobResult } from "../api/client";
import type { Tone } from "../components/tones";

export const RESULTS: Record<JobResult, { tone: Tone; label: string }> = {
  passed: { tone: "good", label: "Passed" },
  warning: { tone: "warning", label: "Warning" },
  failed: { tone: "bad", label: "Failed" },
};

/** How to save a record as a PDF, for the kinds that have no dialog of their own. */
export const PDF_SAVERS: Partial<Record<string, (record: string, path: string) => Promise<unknown>>> = {};
