<!-- The devices that have connected to the listener, with their state. -->
<script lang="ts">
  import type { HeardDevice } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import { formatCount, plural } from "../lib/format";
  import { formatClockError, formatTime } from "../lib/time";
  import { app } from "../state/app.svelte";
  import { bench } from "../state/bench.svelte";
  import { stored } from "../state/stored.svelte";

  const SHOWN = 100;
  /** A reading takes a few seconds to get here, so a smaller error is not the clock's. */
  const ON_TIME_S = 10;

  const { devices }: { devices: HeardDevice[] } = $props();
  let search = $state("");
  const found = $derived(
    devices.filter((device) =>
      `${device.model} ${device.device_id}`.toLowerCase().includes(search.trim().toLowerCase()),
    ),
  );

  function health({ status }: HeardDevice): string[] {
    const error = status.clock_error_s;
    const clock = error !== null && (formatClockError(error, ON_TIME_S) ?? "on time");
    const facts = status.facts.filter(({ key }) =>
      ["position", "signal", "sensor_fault", "alarms", "backlog"].includes(key),
    );
    return [...facts.map(({ label, text }) => `${label}: ${text}`), ...(clock ? [`Clock: ${clock}`] : [])];
  }

  async function open({ target }: HeardDevice): Promise<void> {
    await Promise.all([bench.refreshNearby(), stored.reload()]);
    const entry = bench.entries.find((each) => each.target === target);
    if (entry) bench.open(entry);
    app.screen = "devices";
  }
</script>

<div class="card">
  <div class="row">
    <h2 class="grow">{plural(devices.length, "device")}</h2>
    {#if devices.length > 8 || search}
      <input type="search" aria-label="Search devices" placeholder="Search by model or ID" bind:value={search} />
    {/if}
  </div>
  <table>
    <thead>
      <tr><th>Device</th><th>State</th><th>Last message and reply</th><th><span class="unseen">Open</span></th></tr>
    </thead>
    <tbody>
      {#each found.slice(0, SHOWN) as device (`${device.protocol} ${device.device_id}`)}
        <tr>
          <td>
            <strong>{device.device_id}</strong>
            <div class="muted">{device.model}</div>
            <Badge tone={device.connected ? "good" : "neutral"} label={device.connected ? "Connected" : "Hung up"} />
          </td>
          <td>
            {#each health(device) as line (line)}<div>{line}</div>{:else}<span class="muted">
                No reading yet
              </span>{/each}
          </td>
          <td>
            <div>{device.last_message} · {device.last_reply}</div>
            <div class="muted numbers">{formatTime(device.seen)}</div>
            <div class="muted">{plural(device.received, "reading")} from {device.from}</div>
          </td>
          <td><button aria-label="Open {device.device_id}" onclick={() => open(device)}>Open</button></td>
        </tr>
        {#if device.refusal}
          <tr class="refusal">
            <td colspan="4">
              <Badge tone="bad" label="{formatCount(Math.max(device.refused, 1))} refused" />
              {device.refusal}
            </td>
          </tr>
        {/if}
      {/each}
    </tbody>
  </table>
  {#if found.length > SHOWN}<p class="muted">The first {SHOWN} are shown. Search for the others.</p>{/if}
</div>

<style>
  td {
    vertical-align: top;
  }

  td:last-child:not([colspan]) {
    padding-right: 0;
    text-align: right;
  }

  .refusal td {
    padding-top: 0;
    border: 0;
  }
</style>
