<!-- The mapping study: its period, limits, places and results. -->
<script lang="ts">
  import { call, type PlacedLogger, type StoredLogger } from "../api/client";
  import FailureNote from "../components/FailureNote.svelte";
  import { shownUnit, withTypedUnit } from "../lib/temperature";
  import { Loader } from "../state/loader.svelte";
  import MappingResults from "./MappingResults.svelte";
  import PlacesCard from "./PlacesCard.svelte";
  import SensorField from "./SensorField.svelte";
  import SpanFields from "./SpanFields.svelte";
  import { type PlaceTexts, study } from "./study.svelte";
  import StudyChart from "./StudyChart.svelte";
  import StudyFooter from "./StudyFooter.svelte";

  const period = $derived(study.period.value);
  const missing = $derived.by(() => {
    if (study.ticked.length === 0) return "Tick the loggers, or open a list of places.";
    if (!period) return "Mark or type the period.";
    return study.low.trim() && study.high.trim() ? undefined : "Type the allowed range.";
  });

  async function readPlace(device: number, texts: Partial<PlaceTexts>): Promise<PlacedLogger> {
    const metres = async (text = ""): Promise<number | null> =>
      text.trim() ? call("read_quantity", { text, unit: "m" }) : null;
    const [height_m, x_m, y_m] = await Promise.all([metres(texts.height_m), metres(texts.x_m), metres(texts.y_m)]);
    return { device, place: { name: texts.name ?? "", height_m, x_m, y_m } };
  }

  function celsius(text: string): Promise<number> {
    return call("read_temperature", { text: withTypedUnit(text) });
  }

  /** Each end of the range is drawn as soon as it can be read, also before the study can be worked out. */
  const drawnLimits = new Loader(() => {
    const texts = [study.low, study.high];
    return async () => (await Promise.all(texts.map((text) => celsius(text).catch(() => [])))).flat();
  }, 200);

  const result = new Loader(() => {
    if (missing !== undefined || !period) return undefined;
    const { conclusions, listedIds: listed_ids, chosenChannel: channel, low, high } = study;
    const places = study.ticked.map(({ device }) => [device.key, { ...study.places[device.key] }] as const);
    const base = { ...study.options, since: period.from, until: period.to };

    return () =>
      study.inTurn(async () => {
        const loggers = await Promise.all(places.map(([device, texts]) => readPlace(device, texts)));
        const limits = { type: "range", low_c: await celsius(low), high_c: await celsius(high) } as const;
        const request = { loggers, listed_ids, channel, conclusions, options: { ...base, limits } };
        return call("prepare_mapping", { request });
      });
  }, 400);

  const groups = $derived.by(() => {
    const withId = (id?: string | null): StoredLogger[] => study.ticked.filter(({ device }) => device.device_id === id);
    const hottest = withId(result.value?.hottest);
    const coldest = withId(result.value?.coldest).filter((logger) => !hottest.includes(logger));
    const others = study.ticked.filter((logger) => !hottest.includes(logger) && !coldest.includes(logger));
    return [
      { name: result.value ? "Others" : "Loggers", colour: 4, loggers: others },
      { name: "Cold spot", colour: 0, loggers: coldest },
      { name: "Hot spot", colour: 1, loggers: hottest },
    ];
  });
</script>

<div class="page">
  <div class="row wrap fields">
    <div class="row period">
      <SpanFields span={study.period} labels={["From", "To"]} near={study.ticked[0]?.latest?.[0]} />
    </div>
    <div class="row">
      <label class="above"><span>Lowest allowed ({shownUnit()})</span><input size="8" bind:value={study.low} /></label>
      <label class="above">
        <span>Highest allowed ({shownUnit()})</span><input size="8" bind:value={study.high} />
      </label>
    </div>
    <SensorField />
  </div>
  <FailureNote failure={result.failure} />
  <StudyChart
    {groups}
    around={study.ticked}
    marks={period ? [{ ...period, label: "Period" }] : []}
    limits={drawnLimits.value ?? []}
    hint="Drag to mark the period."
    onmark={(span) => study.period.set(span)}
  />
  <PlacesCard />
  {#if result.value}<MappingResults summary={result.value} />{/if}
</div>

<StudyFooter
  title="Mapping study"
  textLabel="Conclusions"
  bind:text={study.conclusions}
  {result}
  tone={result.value?.verdict === "ok" ? "good" : result.value?.verdict === "alarm" ? "bad" : "warning"}
  missing={missing ?? ""}
/>

<style>
  .fields,
  .period {
    align-items: start;
  }

  .period {
    flex: 1 1 400px;
  }
</style>
