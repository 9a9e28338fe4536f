<!-- The frames to and from one device, with a search and an inspector. -->
<script lang="ts">
  import ArrowDownLeft from "~icons/lucide/arrow-down-left";
  import ArrowLeftRight from "~icons/lucide/arrow-left-right";
  import ArrowUpRight from "~icons/lucide/arrow-up-right";

  import { call, type Failure, toFailure, type TrafficLine } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import Empty from "../components/Empty.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import { plural } from "../lib/format";
  import { localTime, zoneName } from "../lib/time";
  import { Loader } from "../state/loader.svelte";
  import type { TabProps } from "../state/props";
  import { saveAs } from "../state/save-as";
  import CaptureBar from "./CaptureBar.svelte";
  import FrameInspector from "./FrameInspector.svelte";

  const KEPT = 3000;
  const PAGE = 200;
  const FILTERS: Record<string, { label: string; keeps: (line: TrafficLine) => boolean }> = {
    all: { label: "All frames", keeps: () => true },
    sent: { label: "Sent", keeps: (line) => line.from === "host" },
    received: { label: "Received", keeps: (line) => line.from === "device" },
    refused: { label: "Not understood", keeps: (line) => !line.ok },
    repeats: { label: "Repeats", keeps: (line) => line.repeat },
  };

  const { connection, device }: TabProps = $props();
  const key = $derived(device?.key ?? null);
  /** Newest first. */
  let lines = $state.raw<TrafficLine[]>([]);
  let failure = $state.raw<Failure>();
  let selected = $state.raw<TrafficLine>();
  let search = $state("");
  let filter = $state("all");
  let limit = $state(PAGE);

  $effect(() => {
    const source = { target: connection.target, device: key };
    let kept: TrafficLine[] = [];
    let isOn = true;
    void (async () => {
      while (isOn) {
        const fresh = await call("traffic", { ...source, after: kept[0]?.id ?? 0 }).catch(
          (thrown) => void (failure = toFailure(thrown)),
        );
        if (isOn && fresh?.length) lines = kept = [...fresh.reverse(), ...kept].slice(0, KEPT);
        await new Promise((resolve) => setTimeout(resolve, 1000));
      }
    })();
    return () => (isOn = false);
  });

  const found = $derived.by(() => {
    const words = search.trim().toLowerCase();
    const digits = search.replaceAll(" ", "").toUpperCase();
    const has = (line: TrafficLine): boolean =>
      line.meaning.toLowerCase().includes(words) || line.hex.replaceAll(" ", "").includes(digits);
    return lines.filter((line) => FILTERS[filter]?.keeps(line) && (!words || has(line)));
  });

  const fields = new Loader(() => {
    const line = selected;
    // A frame whose password was blanked may no longer pass its checksum, and then has no fields.
    return line?.ok
      ? () => call("frame_fields", { protocol: line.protocol, from: line.from, hex: line.hex }).catch(() => [])
      : undefined;
  });

  function save(): Promise<void> {
    const source = { target: connection.target, device: key };
    return saveAs("Save the frame log", "frames.txt", (path) => call("save_traffic", { ...source, path }));
  }
</script>

<CaptureBar target={connection.target} />
{#if failure}<div class="page"><FailureNote {failure} /></div>{/if}
{#if lines.length === 0}
  <Empty
    icon={ArrowLeftRight}
    title="No traffic yet"
    detail="Every frame to and from the device is listed here, with passwords blanked."
  />
{:else}
  <div class="tools row">
    <input
      class="grow"
      type="search"
      aria-label="Search frames"
      placeholder="Search by meaning or bytes"
      bind:value={search}
    />
    <select aria-label="Show" bind:value={filter}>
      {#each Object.entries(FILTERS) as [value, { label }] (value)}<option {value}>{label}</option>{/each}
    </select>
    <span class="muted small">{plural(found.length, "frame")}, times in {zoneName()}</span>
    <button onclick={save}>Save log…</button>
  </div>
  <div class="frames card">
    {#each found.slice(0, limit) as line (line.id)}
      <button class="quiet frame" aria-current={line === selected} onclick={() => (selected = line)}>
        <span class="muted numbers">
          {localTime(line.time).slice(5)}.{String(new Date(line.time).getMilliseconds()).padStart(3, "0")}
        </span>
        <span class="row way" class:sent={line.from === "host"}>
          {#if line.from === "host"}<ArrowUpRight />Sent{:else}<ArrowDownLeft />Received{/if}
        </span>
        <span class="clip">
          {#if !line.ok}<Badge tone="bad" label="Not understood" />{/if}
          {line.meaning}
        </span>
        <code class="clip muted">{line.hex.slice(0, 150) || "Left out of the bundle"}</code>
      </button>
    {/each}
    {#if found.length === 0}<p class="muted none">No frame matches.</p>{/if}
    {#if found.length > limit}<button class="quiet" onclick={() => (limit += PAGE)}>Show older frames</button>{/if}
  </div>
  {#if selected}
    <div class="inspector card">
      {#key selected}<FrameInspector
          title={selected.meaning}
          hex={selected.hex}
          fields={fields.busy ? [] : (fields.value ?? [])}
        />{/key}
    </div>
  {/if}
{/if}

<style>
  .tools {
    padding: 14px 20px 10px;
  }

  .frames,
  .inspector {
    margin: 0 20px 14px;
    overflow-y: auto;
  }

  .frames {
    flex: 1;
    padding: 4px;
  }

  .inspector {
    height: 38%;
  }

  .frame {
    display: grid;
    grid-template-columns: 128px 76px minmax(0, 1fr) minmax(0, 1fr);
    width: 100%;
    min-height: 25px;
    font-size: 12px;
    font-weight: 400;
    text-align: left;
  }

  .frame[aria-current="true"] {
    background: var(--accent-soft);
  }

  .none {
    padding: 12px;
  }

  .way {
    gap: 3px;
  }

  .sent {
    color: var(--accent);
  }

  code {
    font: 11.5px var(--mono);
  }
</style>
