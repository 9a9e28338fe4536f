<!-- Saves a device's capture. Beside a failure, the button shows only if the device may have caused it. -->
<script lang="ts">
  import { call, type Code, type Failure } from "../api/client";
  import { saveAs } from "../state/save-as";

  const OF_THE_DEVICE: Code[] = [
    "backup_failed",
    "connect_failed",
    "corrupt_frame",
    "internal",
    "link_lost",
    "no_reply",
    "refused",
    "unreadable",
    "unsupported",
    "wrong_device",
  ];

  const { target, after }: { target: string; after?: Failure } = $props();

  function save(): Promise<void> {
    return saveAs("Save a capture", "device.capture", (path) => call("save_capture", { target, path }));
  }
</script>

{#if !after || OF_THE_DEVICE.includes(after.code)}
  <button
    type="button"
    title="A file of this connection's frames, without passwords, that can be replayed without the device"
    onclick={save}
  >
    Save a capture…
  </button>
{/if}
