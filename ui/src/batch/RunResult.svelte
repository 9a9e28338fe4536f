<!-- Large enough to read from across the bench. During a run it shows the unit that ended last. -->
<script lang="ts">
  import type { BatchRun } from "../api/client";
  import { type Tone, TONES } from "../components/tones";
  import { unitLook, unitName, unitsIn } from "./words";

  const { run, isActive }: { run: BatchRun; isActive: boolean } = $props();

  const { tone, title, detail } = $derived.by((): { tone: Tone; title: string; detail: string } => {
    const [passed, failed, skipped] = [unitsIn(run, "passed"), unitsIn(run, "failed"), unitsIn(run, "skipped")];
    const open = unitsIn(run, "waiting", "running");
    if (isActive) {
      // Record ids sort by time.
      const last = [...passed, ...failed].sort((a, b) => ((a.record ?? "") < (b.record ?? "") ? 1 : -1))[0];
      const detail = `${run.units.length - open.length} of ${run.units.length} done, ${failed.length} failed`;
      if (!last) return { tone: "neutral", title: "Working…", detail };
      const { tone, label } = unitLook(last, true);
      return { tone, title: `${unitName(last)}: ${label}`, detail };
    }
    const unsure = passed.filter((unit) => unitLook(unit, false).tone !== "good");
    const deleted = unitsIn(run, "deleted");
    const parts = [
      failed.length > 0 && `Failed: ${failed.map(unitName).join(", ")}.`,
      skipped.length > 0 && `Not on the list: ${skipped.map(unitName).join(", ")}.`,
      deleted.length > 0 && `Data deleted: ${deleted.map(unitName).join(", ")}.`,
      open.length > 0 && `${open.length} not done.`,
      unsure.length > 0 && `${unsure.length} could not confirm every setting.`,
    ].filter(Boolean);
    return {
      tone: failed.length > 0 ? "bad" : parts.length > 0 ? "warning" : "good",
      title: `${passed.length} of ${run.units.length} passed`,
      detail: parts.join(" ") || "Every device was read back and agrees with the profile.",
    };
  });
  const look = $derived(TONES[tone]);
</script>

<div class="result row" role="status" style:background={look.background}>
  <span class="large row" style:color={look.colour}><look.icon /></span>
  <div class="grow">
    <p class="large numbers" style:color={look.colour}>{title}</p>
    <p>{detail}</p>
  </div>
</div>

<style>
  .result {
    gap: 16px;
    padding: 12px 20px;
    border-radius: 8px;
  }

  .large {
    font-size: 28px;
    font-weight: 680;
    line-height: 1.25;
  }
</style>
