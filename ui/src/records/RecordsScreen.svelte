<script lang="ts">
  import ClipboardList from "~icons/lucide/clipboard-list";

  import { call, type JobRecord, type JobResult } from "../api/client";
  import { batch } from "../batch/batch.svelte";
  import Badge from "../components/Badge.svelte";
  import Empty from "../components/Empty.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import PeriodFields from "../history/PeriodFields.svelte";
  import { formatKey, plural } from "../lib/format";
  import { localTime, zoneName } from "../lib/time";
  import Maintenance from "../maintenance/Maintenance.svelte";
  import { Loader } from "../state/loader.svelte";
  import { RESULTS } from "./kinds";
  import RecordDialog from "./RecordDialog.svelte";

  const PAGE = 200;
  const words = $state({ device: "", customer: "", job: "" });
  let result = $state<JobResult | null>(null);
  let period = $state.raw<{ since: string | null; until: string | null }>({ since: null, until: null });
  let limit = $state(PAGE);
  let opened = $state.raw<JobRecord>();

  const found = new Loader(() => {
    void batch.revision;
    const search = { ...words, ...period, result, kind: null, run: null, limit: limit + 1 };
    return () => call("search_records", { search });
  }, 120);
  const records = $derived(found.value?.slice(0, limit) ?? []);
  const hasMore = $derived((found.value?.length ?? 0) > limit);
  const isNarrowed = $derived([...Object.values(words), ...Object.values(period), result].some(Boolean));
  const isSimulated = ({ body }: JobRecord): boolean => Boolean((body as { simulated?: boolean } | null)?.simulated);
</script>

<div class="page grow">
  <h1>Records</h1>
  <Maintenance onchange={() => batch.revision++} />
  <div class="filters" role="search">
    <label class="above"><span>Device id or name</span><input bind:value={words.device} /></label>
    <label class="above"><span>Customer</span><input bind:value={words.customer} /></label>
    <label class="above"><span>Job or return number</span><input bind:value={words.job} /></label>
    <PeriodFields onchange={(next) => (period = next ?? period)} />
    <label class="above">
      <span>Result</span>
      <select bind:value={result}>
        <option value={null}>Any</option>
        {#each Object.entries(RESULTS) as [value, { label }] (value)}<option {value}>{label}</option>{/each}
      </select>
    </label>
  </div>
  <FailureNote failure={found.failure} />

  {#if records.length > 0}
    <p class="muted" role="status">{hasMore ? "The latest " : ""}{plural(records.length, "record")}</p>
    <div class="card" aria-busy={found.busy}>
      <table aria-label="Records">
        <thead>
          <tr>
            <th>Time ({zoneName()})</th><th>Device</th><th>Result</th><th>What was done</th><th>Customer and job</th>
          </tr>
        </thead>
        <tbody>
          {#each records as record (record.id)}
            <tr>
              <td class="numbers">{localTime(record.time)}</td>
              <td>
                <button class="quiet numbers" onclick={() => (opened = record)}>
                  <span class="clip">{record.device_id}</span>
                </button>
                {#if isSimulated(record)}<Badge tone="simulated" label="Simulated" />{/if}
              </td>
              <td><Badge {...RESULTS[record.result]} /></td>
              <td>
                {formatKey(record.kind)}
                <p class="muted small">{record.summary}</p>
              </td>
              <td class="who">
                {record.customer}
                <p class="muted small">{record.job}</p>
              </td>
            </tr>
          {/each}
        </tbody>
      </table>
    </div>
    {#if hasMore}<div><button onclick={() => (limit += PAGE)}>Show more</button></div>{/if}
  {:else if found.value}
    <Empty
      icon={ClipboardList}
      title={isNarrowed ? "No record matches" : "No records yet"}
      detail={isNarrowed
        ? "Try fewer words or a longer period."
        : "Each device that is set up in a batch, or diagnosed, gets a record here."}
    />
  {/if}
</div>

{#if opened}<RecordDialog record={opened} onclose={() => (opened = undefined)} />{/if}

<style>
  .filters {
    display: grid;
    grid-template-columns: repeat(3, minmax(0, 1fr));
    gap: 6px 10px;
  }

  .card {
    padding-block: 4px;
  }

  td {
    padding-block: 3px;
  }

  td button {
    max-width: 180px;
    margin-left: -8px;
    color: var(--accent);
  }

  .who {
    min-width: 130px;
  }
</style>
