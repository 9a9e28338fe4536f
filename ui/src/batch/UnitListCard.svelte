<!-- Opens a batch's unit list, and shows what was read from it. -->
<script lang="ts">
  import { call, chooseFile, type Failure, type ListFile, toFailure } from "../api/client";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";
  import { fileName, LIST_EXTENSIONS } from "../lib/files";
  import { plural } from "../lib/format";
  import { batch } from "../state/batch.svelte";
  import { toasts } from "../state/toasts.svelte";

  const ENCODINGS = {
    "windows-1252": "Western European",
    "windows-1250": "Central European",
    "windows-1251": "Cyrillic",
    "windows-1253": "Greek",
    "windows-1254": "Turkish",
    "windows-1257": "Baltic",
    gbk: "Simplified Chinese",
    big5: "Traditional Chinese",
    shift_jis: "Japanese",
    "euc-kr": "Korean",
  };
  let failure = $state.raw<Failure>();

  async function read(file: ListFile): Promise<void> {
    try {
      batch.list = { ...(await call("open_unit_list", { list: file })), file };
      failure = undefined;
    } catch (thrown) {
      batch.list = undefined;
      failure = toFailure(thrown);
    }
  }

  async function open(): Promise<void> {
    const path = await chooseFile("Open a unit list", LIST_EXTENSIONS).catch(toasts.fail);
    if (path) await read({ path, encoding: null });
  }
</script>

<section class="card stack" aria-label="Unit list">
  <div class="row">
    <h2 class="grow">2. Unit list <span class="muted">(optional)</span></h2>
    {#if batch.list}<button aria-label="Remove the unit list" onclick={() => (batch.list = undefined)}>
        Remove
      </button>{/if}
    <button aria-label="Open a unit list" onclick={open}>Open…</button>
  </div>
  <FailureNote {failure} />
  {#if batch.list}
    {@const { file, ids, columns, notes } = batch.list}
    <p>
      <strong>{fileName(file.path)}</strong>: {plural(ids.length, "device")}.
      <span class="muted">Columns: {columns.join(", ")}</span>
    </p>
    {#each notes as note (note)}<Note tone="warning" title="Check this." detail={note} />{/each}
    {#if notes.length > 0 || file.encoding}
      <label class="row">
        Encoding
        <select bind:value={() => file.encoding, (encoding) => void read({ ...file, encoding })}>
          <option value={null}>Detect it</option>
          {#each Object.entries(ENCODINGS) as [value, label] (value)}<option {value}>{label} ({value})</option>{/each}
        </select>
      </label>
    {/if}
  {:else}
    <p class="muted">
      A CSV or Excel file with a column called “id”. Its other columns give each device its own values. A device that is
      not on it is left alone.
    </p>
  {/if}
</section>
