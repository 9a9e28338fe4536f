<!-- The Records screen: searching the records of jobs, and looking after the database. -->
<script lang="ts">
  import ClipboardList from "~icons/lucide/clipboard-list";

  import { call, type JobRecord, type JobResult } from "../api/client";
  import Empty from "../components/Empty.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import { plural } from "../lib/format";
  import Maintenance from "../maintenance/Maintenance.svelte";
  import SyncPanel from "../maintenance/SyncPanel.svelte";
  import PeriodFields from "../period/PeriodFields.svelte";
  import { batch } from "../state/batch.svelte";
  import { Loader } from "../state/loader.svelte";
  import { sync } from "../state/sync.svelte";
  import { KINDS, RESULTS } from "./kinds";
  import RecordDialog from "./RecordDialog.svelte";
  import RecordTable from "./RecordTable.svelte";

  const PAGE = 200;
  const words = $state({ device: "", customer: "", job: "", operator: "" });
  let kind = $state<string | null>(null);
  let result = $state<JobResult | null>(null);
  let period = $state.raw<{ since: string | null; until: string | null }>({ since: null, until: null });
  let limit = $state(PAGE);
  let opened = $state.raw<JobRecord>();

  const found = new Loader(() => {
    void batch.revision;
    void sync.revision;
    const search = { ...words, ...period, result, kind, run: null, limit: limit + 1 };
    return () => call("search_records", { search });
  }, 120);
  const records = $derived(found.value?.slice(0, limit) ?? []);
  const hasMore = $derived((found.value?.length ?? 0) > limit);
  const isNarrowed = $derived([...Object.values(words), ...Object.values(period), result, kind].some(Boolean));
</script>

<div class="page grow">
  <h1>Records</h1>
  <Maintenance onchange={() => batch.revision++} />
  <SyncPanel />
  <div class="filters" role="search">
    <label class="above"><span>Device id or name</span><input bind:value={words.device} /></label>
    <label class="above"><span>Operator</span><input bind:value={words.operator} /></label>
    <label class="above"><span>Customer</span><input bind:value={words.customer} /></label>
    <label class="above"><span>Job or return number</span><input bind:value={words.job} /></label>
    <label class="above">
      <span>Result</span>
      <select bind:value={result}>
        <option value={null}>Any</option>
        {#each Object.entries(RESULTS) as [value, { label }] (value)}<option {value}>{label}</option>{/each}
      </select>
    </label>
    <label class="above">
      <span>Kind of job</span>
      <select bind:value={kind}>
        <option value={null}>Any</option>
        {#each Object.entries(KINDS) as [value, label] (value)}<option {value}>{label}</option>{/each}
      </select>
    </label>
    <PeriodFields onchange={(next) => (period = next ?? period)} />
  </div>
  <FailureNote failure={found.failure} />

  {#if records.length > 0}
    <p class="muted" role="status">{hasMore ? "The latest " : ""}{plural(records.length, "record")}</p>
    <div class="card" aria-busy={found.busy}>
      <RecordTable {records} onopen={(record) => (opened = record)} />
    </div>
    {#if hasMore}<div><button onclick={() => (limit += PAGE)}>Show more</button></div>{/if}
  {:else if found.value}
    <Empty
      icon={ClipboardList}
      title={isNarrowed ? "No record matches" : "No records yet"}
      detail={isNarrowed
        ? "Try fewer words or a longer period."
        : "Each change, report, test, batch, collection and diagnosis leaves a record here."}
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
</style>
