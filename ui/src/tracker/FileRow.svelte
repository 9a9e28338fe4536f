<script lang="ts">
  import { call, chooseFile, type StoredFile } from "../api/client";
  import { plural } from "../lib/format";
  import { formatTime } from "../lib/time";
  import { Loader } from "../state/loader.svelte";
  import { toasts } from "../state/toasts.svelte";

  /** A larger photo is saved, not shown. */
  const SHOWN_BYTES = 1 << 20;

  const { file }: { file: StoredFile } = $props();
  const shown = $derived(file.is_photo && file.size <= SHOWN_BYTES ? file.id : undefined);
  const photo = new Loader(() => {
    const id = shown;
    return id === undefined ? undefined : () => call("received_photo", { file: id });
  });

  async function save(): Promise<void> {
    // The device's own name for the file has no say in where it goes, or in what opens it.
    const extension = file.is_photo ? "jpg" : file.name.endsWith(".ddd") ? "ddd" : "bin";
    const path = await chooseFile("Save file", [extension], `received-${file.id}.${extension}`);
    if (!path) return;
    await call("save_received_file", { file: file.id, path });
    toasts.saved(path);
  }
</script>

<div class="row">
  {#if photo.value}<img src={photo.value} alt="Photo {file.name}" />{/if}
  <div class="grow">
    <div class="clip">{file.name}</div>
    <div class="muted small">{formatTime(file.time)} · {plural(file.size, "byte")}</div>
  </div>
  <button aria-label="Save {file.name}" onclick={() => save().catch(toasts.fail)}>Save…</button>
</div>

<style>
  img {
    max-width: 200px;
    max-height: 150px;
    border-radius: var(--radius);
  }
</style>
