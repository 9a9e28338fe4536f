<!-- A tracker's list of values, such as its cells or its alarms, as a table. -->
<script lang="ts">
  import { formatKey, formatValue } from "../lib/format";
  import { formatTime } from "../lib/time";

  const HEADINGS: Record<string, string> = {
    mcc: "Country (MCC)",
    mnc: "Network (MNC)",
    lac: "Area (LAC)",
    cell_id: "Cell",
    mac: "Address",
    signal_dbm: "Signal, dBm",
    rsrp_dbm: "RSRP, dBm",
    rsrq_db: "RSRQ, dB",
  };

  const { title, rows, time }: { title: string; rows: Record<string, unknown>[]; time?: string } = $props();
  const columns = $derived([...new Set(rows.flatMap(Object.keys))]);

  function show(key: string, value: unknown): string {
    if (typeof value !== "string") return formatValue(key, value);
    return key === "time" ? formatTime(value) : key === "event" ? formatKey(value) : value;
  }
</script>

<div class="card">
  <h2>
    {title}
    {#if time}<span class="muted small">{formatTime(time)}</span>{/if}
  </h2>
  <table>
    <thead>
      <tr>
        {#each columns as key (key)}<th>{HEADINGS[key] ?? formatKey(key)}</th>{/each}
      </tr>
    </thead>
    <tbody>
      {#each rows as row, index (index)}
        <tr>
          {#each columns as key (key)}<td class:numbers={key === "time"}>{show(key, row[key])}</td>{/each}
        </tr>
      {/each}
    </tbody>
  </table>
</div>

<style>
  h2 span {
    font-weight: 400;
  }
</style>
