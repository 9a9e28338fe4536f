import type { JobResult } from "../api/client";
import type { Tone } from "../components/tones";

export const RESULTS: Record<JobResult, { tone: Tone; label: string }> = {
  passed: { tone: "good", label: "Passed" },
  warning: { tone: "warning", label: "Warning" },
  failed: { tone: "bad", label: "Failed" },
};
