<!-- How a run stands. During a run it shows the unit that ended last. -->
<script lang="ts">
  import type { ShownRun } from "../api/client";
  import ResultBanner from "../components/ResultBanner.svelte";
  import type { Tone } from "../components/tones";
  import { unitBadge, unitName, unitsIn } from "../lib/runs";

  const { run, isActive }: { run: ShownRun; isActive: boolean } = $props();

  const { tone, title, detail } = $derived.by((): { tone: Tone; title: string; detail: string } => {
    const passed = unitsIn(run, "passed");
    const failed = unitsIn(run, "failed");
    const skipped = unitsIn(run, "skipped");
    const open = unitsIn(run, "waiting", "running");
    if (isActive) {
      // Record ids sort by time.
      const last = [...passed, ...failed].sort((a, b) => ((a.record ?? "") < (b.record ?? "") ? 1 : -1))[0];
      const detail = `${run.units.length - open.length} of ${run.units.length} done, ${failed.length} failed`;
      if (!last) return { tone: "neutral", title: "Working…", detail };
      const { tone, label } = unitBadge(run, last, true);
      return { tone, title: `${unitName(last)}: ${label}`, detail };
    }
    const unsure = passed.filter((unit) => unitBadge(run, unit, false).tone !== "good");
    const deleted = unitsIn(run, "deleted");
    const parts = [
      failed.length > 0 && `Failed: ${failed.map(unitName).join(", ")}.`,
      skipped.length > 0 && `Not on the list: ${skipped.map(unitName).join(", ")}.`,
      deleted.length > 0 && `Data deleted: ${deleted.map(unitName).join(", ")}.`,
      open.length > 0 && `${open.length} not done.`,
      unsure.length > 0 && `${unsure.length} passed, but need a look.`,
    ].filter(Boolean);
    return {
      tone: failed.length > 0 ? "bad" : parts.length > 0 ? "warning" : "good",
      title: `${passed.length} of ${run.units.length} passed`,
      detail: parts.join(" ") || "Every device was read back and agrees with the profile.",
    };
  });
</script>

<ResultBanner {tone} {title} {detail} />
