<!-- The accuracy check: its reference, points and results. -->
<script lang="ts">
  import Plus from "~icons/lucide/plus";
  import WandSparkles from "~icons/lucide/wand-sparkles";
  import X from "~icons/lucide/x";

  import { type AccuracyRequest, call, type CheckPoint, type Failure, toFailure } from "../api/client";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";
  import { plural } from "../lib/format";
  import { shownUnit, withTypedUnit } from "../lib/temperature";
  import { app } from "../state/app.svelte";
  import { Loader } from "../state/loader.svelte";
  import AccuracyResults from "./AccuracyResults.svelte";
  import SensorField from "./SensorField.svelte";
  import SpanFields from "./SpanFields.svelte";
  import { study, TypedSpan } from "./study.svelte";
  import StudyChart from "./StudyChart.svelte";
  import StudyFooter from "./StudyFooter.svelte";

  const reference = $derived(study.loggers?.find(({ device }) => device.key === study.reference));
  const loggers = $derived(study.ticked.filter((logger) => logger !== reference));
  const marks = $derived(
    study.points.flatMap(({ value }, n) => (value ? [{ ...value, label: `Point ${n + 1}` }] : [])),
  );
  let foundNone = $state(false);
  let failure = $state.raw<Failure>();

  /** Reads the state now, and returns a function that has the backend read the tolerance and builds the request. */
  function request(points: CheckPoint[]): (() => Promise<AccuracyRequest>) | undefined {
    if (!reference || loggers.length === 0) return undefined;
    const { tolerance, remarks, options, chosenChannel: channel } = study;
    const devices = { reference: reference.device.key, loggers: loggers.map(({ device }) => device.key) };
    return async () => {
      const tolerance_c = await call("read_tolerance", { text: withTypedUnit(tolerance) });
      return { ...devices, points, tolerance_c, channel, reference_channel: null, remarks, options };
    };
  }

  const result = new Loader(() => {
    const isWhole = marks.length > 0 && marks.length === study.points.length;
    const read = isWhole ? request(marks.map(({ from, to }) => ({ from, to }))) : undefined;
    return read && (() => study.inTurn(async () => call("prepare_accuracy", { request: await read() })));
  }, 300);

  async function suggest(): Promise<void> {
    const read = request([]);
    if (!read) return;
    try {
      const points = await call("suggest_points", { request: await read() });
      foundNone = points.length === 0;
      failure = undefined;
      if (!foundNone) study.points = points.map((point) => new TypedSpan(point));
    } catch (thrown) {
      failure = toFailure(thrown);
    }
  }

  function add(point?: CheckPoint): void {
    foundNone = false;
    study.points = [...study.points, new TypedSpan(point)];
  }
</script>

<div class="page">
  <div class="row">
    <label class="above grow">
      <span>Reference</span>
      <select bind:value={study.reference}>
        <option value={undefined}>Choose the reference thermometer…</option>
        {#each study.loggers ?? [] as { device } (device.key)}
          <option value={device.key}>{device.device_id} · {device.name || device.model}</option>
        {/each}
      </select>
    </label>
    <SensorField />
    <label class="above">
      <span>Tolerance (± {shownUnit()})</span>
      <input size="10" placeholder={app.preferences.unit === "c" ? "0.5" : "0.9"} bind:value={study.tolerance} />
    </label>
  </div>

  <StudyChart
    groups={[
      { name: plural(loggers.length, "logger"), colour: 0, loggers },
      { name: "Reference", colour: 1, loggers: reference ? [reference] : [] },
    ]}
    around={reference ? [reference] : loggers}
    {marks}
    hint="Drag over a steady stretch to mark a point."
    onmark={add}
  />

  <section class="card stack" aria-label="Points">
    <div class="row">
      <h2 class="grow">Points</h2>
      <button disabled={!reference || loggers.length === 0} onclick={suggest}><WandSparkles />Suggest points</button>
      <button onclick={() => add()}><Plus />Type a point</button>
    </div>
    {#if foundNone}
      <Note tone="warning" title="The reference was never steady for half an hour while these loggers recorded." />
    {/if}
    {#each study.points as point, index (point)}
      <div class="row point">
        <SpanFields span={point} labels={[`Point ${index + 1} from`, "to"]} near={reference?.latest?.[0]} />
        <button
          class="quiet"
          aria-label="Remove point {index + 1}"
          onclick={() => (study.points = study.points.filter((other) => other !== point))}
        >
          <X />
        </button>
      </div>
    {:else}
      <p class="muted">A point is a stretch of time in which all instruments had settled at one temperature.</p>
    {/each}
  </section>

  <FailureNote failure={failure ?? result.failure} />
  {#if result.value}<AccuracyResults summary={result.value} />{/if}
</div>

<StudyFooter
  title="Accuracy check"
  textLabel="Remarks"
  bind:text={study.remarks}
  {result}
  tone={result.value?.result === "pass" ? "good" : result.value?.result === "fail" ? "bad" : "warning"}
  missing={!reference
    ? "Choose the reference."
    : loggers.length === 0
      ? "Tick a logger beside the reference."
      : "Mark a point."}
/>

<style>
  .point {
    align-items: start;
  }

  .point > button {
    margin-top: 20px;
  }
</style>
