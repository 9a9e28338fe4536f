<!-- A photo or other file that a tracker has sent. -->
<script lang="ts">
  import { call, type StoredFile } from "../api/client";
  import { plural } from "../lib/format";
  import { formatTime } from "../lib/time";
  import { Loader } from "../state/loader.svelte";
  import { saveAs } from "../state/save-as";

  /** A larger photo is saved, not shown. */
  const SHOWN_BYTES = 1 << 20;

  const { file }: { file: StoredFile } = $props();
  const shown = $derived(file.is_photo && file.size <= SHOWN_BYTES ? file.id : undefined);
  const photo = new Loader(() => {
    const id = shown;
    return id === undefined ? undefined : () => call("received_photo", { file: id });
  });

  async function save(): Promise<void> {
    // The name that the device gave is not offered, so that a device cannot choose the folder or the program.
    const extension = file.is_photo ? "jpg" : file.name.endsWith(".ddd") ? "ddd" : "bin";
    await saveAs("Save file", `received-${file.id}.${extension}`, (path) =>
      call("save_received_file", { file: file.id, path }),
    );
  }
</script>

<div class="row">
  {#if photo.value}<img src={photo.value} alt="Photo {file.name}" />{/if}
  <div class="grow">
    <div class="clip">{file.name}</div>
    <div class="muted small">{formatTime(file.time)} · {plural(file.size, "byte")}</div>
  </div>
  <button aria-label="Save {file.name}" onclick={save}>Save…</button>
</div>

<style>
  img {
    max-width: 200px;
    max-height: 150px;
    border-radius: var(--radius);
  }
</style>
