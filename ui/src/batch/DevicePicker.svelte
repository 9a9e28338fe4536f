<!-- Devices are ticked, or their ids typed or scanned. A barcode scanner types an id and presses Enter. -->
<script lang="ts">
  import { call } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import { plural } from "../lib/format";
  import { batch } from "../state/batch.svelte";
  import { bench } from "../state/bench.svelte";
  import { Loader } from "../state/loader.svelte";
  import { toasts } from "../state/toasts.svelte";

  let typed = $state("");
  const near = $derived(
    bench.entries.filter(
      ({ nearby, protocol }) => nearby && !nearby.unsupported && protocol === batch.profile?.draft.protocol,
    ),
  );
  const absent = $derived([...batch.chosen].filter((target) => !near.some((entry) => entry.target === target)));
  /** Joined into one text, so that the loader below runs again only when the ids change, not at each advert. */
  const heardIds = $derived(near.flatMap(({ deviceId }) => deviceId ?? []).join("\n"));
  const unlisted = new Loader(() => {
    const ids = heardIds.split("\n");
    const among = batch.list?.ids;
    return (
      among && (() => call("match_ids", { ids, among }).then((places) => ids.filter((_, n) => places[n] === null)))
    );
  });
  const isUnlisted = (id: string | null): boolean => id !== null && Boolean(unlisted.value?.includes(id));
  const allowed = $derived(near.filter(({ deviceId }) => !isUnlisted(deviceId)));

  async function add(ids: string[]): Promise<void> {
    const heard = near;
    const among = heard.map((entry) => entry.deviceId ?? entry.target);
    const places = await call("match_ids", { ids, among }).catch(toasts.fail);
    for (const [n, id] of ids.entries()) {
      const target = /^(ble|serial|net|sim):/.test(id) ? id : `ble:${id}`;
      batch.chosen.add(heard[places?.[n] ?? -1]?.target ?? target);
    }
  }

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    void add(typed.split(/[\s,;]+/).filter(Boolean));
    typed = "";
  }

  function toggle(target: string): void {
    if (!batch.chosen.delete(target)) batch.chosen.add(target);
  }
</script>

<section class="card stack" aria-label="Devices">
  <div class="row">
    <h2 class="grow">3. Devices</h2>
    {#if batch.list}
      <button disabled={!batch.profile} onclick={() => add(batch.list?.ids ?? [])}>Tick the whole list</button>
    {:else}
      <button disabled={allowed.length === 0} onclick={() => allowed.forEach(({ target }) => batch.chosen.add(target))}>
        Tick all in range
      </button>
    {/if}
    <button disabled={batch.chosen.size === 0} onclick={() => batch.chosen.clear()}>Clear</button>
  </div>
  {#if batch.profile}
    <form class="row" onsubmit={submit}>
      <input
        class="grow"
        aria-label="Scan or type an id"
        placeholder="Scan or type an id, then Enter"
        bind:value={typed}
      />
      <button disabled={!typed.trim()}>Add</button>
    </form>
    {#if near.length === 0}<FailureNote failure={bench.bluetooth ?? undefined} />{/if}
    <p class="muted" role="status">{plural(near.length, "device")} in range, {batch.chosen.size} ticked</p>
    <div>
      {#each absent as target (target)}
        <label class="row unit">
          <input type="checkbox" checked onchange={() => toggle(target)} />
          <span class="grow clip numbers">{target.replace(/^ble:/, "")}</span>
          <Badge tone="warning" label="Not heard yet" />
        </label>
      {/each}
      {#each near as { target, deviceId, name, simulated } (target)}
        {@const isTicked = batch.chosen.has(target)}
        <label class="row unit">
          <input
            type="checkbox"
            checked={isTicked}
            disabled={!isTicked && isUnlisted(deviceId)}
            onchange={() => toggle(target)}
          />
          <span class="numbers">{deviceId ?? ""}</span>
          <span class="grow clip muted">{name}</span>
          {#if simulated}<Badge tone="simulated" label="Simulated" />{/if}
          {#if isUnlisted(deviceId)}<Badge tone="warning" label="Not on the list" />{/if}
        </label>
      {/each}
    </div>
  {:else}
    <p class="muted">
      {batch.chosen.size > 0 ? `${plural(batch.chosen.size, "device")} ticked.` : ""}
      Choose a profile, and the devices of its kind appear here.
    </p>
  {/if}
</section>

<style>
  .unit {
    min-height: 28px;
    border-top: 1px solid var(--line);
  }
</style>
