// The kinds of record and their results, as the window shows them.

import type { AcceptanceResult, JobRecord, JobResult, ReportSummary } from "../api/client";
import type { Tone } from "../components/tones";
import { formatKey } from "../lib/format";

export const RESULTS: Record<JobResult, { tone: Tone; label: string }> = {
  passed: { tone: "good", label: "Passed" },
  warning: { tone: "warning", label: "Warning" },
  failed: { tone: "bad", label: "Failed" },
};

export const KINDS: Record<string, string> = {
  commissioning: "Commissioning",
  change: "Change of settings",
  action: "Action",
  collection: "Collection",
  report: "Temperature report",
  acceptance: "Acceptance test",
  diagnosis: "Diagnosis",
  accuracy: "Accuracy check",
  mapping: "Mapping study",
};

export function kindLabel(kind: string): string {
  return KINDS[kind] ?? formatKey(kind);
}

/** The parts of a record's body that some kinds have. */
interface Body {
  simulated?: boolean;
  /** The steps of a profile, a change or an action. */
  checks?: unknown[];
  report?: { file: string; sha256: string; summary: ReportSummary } | null;
  test?: AcceptanceResult;
}

/** A record whose report found an alarm is stored as failed, but is labelled "Alarm". */
export function resultOf(record: JobRecord): { tone: Tone; label: string } {
  return bodyOf(record).report?.summary.verdict === "alarm" ? { tone: "bad", label: "Alarm" } : RESULTS[record.result];
}

export function bodyOf(record: JobRecord): Body {
  return (record.body as Body | null) ?? {};
}
