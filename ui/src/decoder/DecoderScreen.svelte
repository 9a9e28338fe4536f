<!-- The Decoder screen: explains pasted frames. -->
<script lang="ts">
  import Binary from "~icons/lucide/binary";

  import { call, type Sender } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import Empty from "../components/Empty.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import { plural } from "../lib/format";
  import { Loader } from "../state/loader.svelte";
  import FrameInspector from "../traffic/FrameInspector.svelte";

  const PAGE = 200;
  const TYPING_MS = 200;

  let text = $state("");
  let protocol = $state<string | null>(null);
  let from = $state<Sender | null>(null);
  let chosen = $state(0);
  let limit = $state(PAGE);

  const protocols = new Loader(() => () => call("decoder_protocols", {}));
  const names = $derived(Object.fromEntries(protocols.value ?? []));
  const decoded = new Loader(() => {
    const args = { text, protocol, from };
    return args.text.trim() ? () => call("decode_pasted", args) : undefined;
  }, TYPING_MS);
  const frames = $derived(decoded.value ?? []);
  const refused = $derived(frames.filter((frame) => frame.refusal).length);
  const selected = $derived(frames[chosen] ?? frames[0]);
</script>

<section aria-label="Decoder">
  <div class="row wrap">
    <h1 class="grow">Decoder</h1>
    <label class="row">
      <span class="muted">Protocol</span>
      <select bind:value={protocol}>
        <option value={null}>Guess</option>
        {#each protocols.value ?? [] as [id, name] (id)}<option value={id}>{name}</option>{/each}
      </select>
    </label>
    <label class="row">
      <span class="muted">Sent by</span>
      <select bind:value={from}>
        <option value={null}>Guess</option>
        <option value="device">The device</option>
        <option value="host">The app or server</option>
      </select>
    </label>
  </div>
  <textarea aria-label="Frames" rows="5" spellcheck="false" placeholder="2A 03 72 32 23" bind:value={text}></textarea>
  <FailureNote failure={decoded.failure ?? protocols.failure} />

  {#if selected}
    <p class="muted small" role="status">
      {decoded.busy ? "Decoding…" : `${plural(frames.length, "frame")}${refused ? `, ${refused} refused` : ""}`}
    </p>
    <div class="list card">
      {#each frames.slice(0, limit) as frame, index (index)}
        <button class="quiet" aria-current={frame === selected} onclick={() => (chosen = index)}>
          <span class="muted numbers">Line {frame.line}</span>
          {#if frame.explained}
            <span class="clip">{names[frame.explained.protocol]}</span>
            <span class="muted">
              {frame.explained.from === "host" ? "To device" : "From device"}{frame.explained.fits_either_way
                ? "?"
                : ""}
            </span>
            <span class="clip">{frame.explained.message}</span>
          {:else}
            <span><Badge tone="bad" label="Refused" /></span>
            <span class="clip why">{frame.refusal?.message}</span>
          {/if}
        </button>
      {/each}
      {#if frames.length > limit}<button class="quiet" onclick={() => (limit += PAGE)}>More</button>{/if}
    </div>
    {#if selected.explained}
      <div class="detail card">
        {#key selected}
          <FrameInspector title={selected.explained.message} hex={selected.hex} fields={selected.explained.fields} />
        {/key}
      </div>
    {:else}
      <FailureNote failure={selected.refusal ?? undefined} />
    {/if}
  {:else if !decoded.failure}
    <Empty
      icon={Binary}
      title={decoded.busy ? "Decoding…" : "Paste frames to see what they mean"}
      detail="Hex in any spelling, lines from a log, or a tracker's text packets. Nothing that you paste is stored."
    />
  {/if}
</section>

<style>
  section {
    display: flex;
    flex: 1;
    flex-direction: column;
    gap: 10px;
    height: 100%;
    min-width: 0;
    padding: 16px 20px;
  }

  textarea {
    flex: none;
    font: 12px/1.6 var(--mono);
  }

  .list {
    flex: none;
    max-height: 28%;
    padding: 4px;
    overflow-y: auto;
  }

  .detail {
    flex: 1;
    min-height: 0;
    overflow-y: auto;
  }

  .list button {
    display: grid;
    grid-template-columns: 64px 170px 86px minmax(0, 1fr);
    width: 100%;
    min-height: 25px;
    font-size: 12px;
    font-weight: 400;
    text-align: left;
  }

  .why {
    grid-column: span 2;
  }

  [aria-current="true"] {
    background: var(--accent-soft);
  }
</style>
