<!-- Saves what has passed between Bringup and one device. After a failure, only if the device had a part in it. -->
<script lang="ts">
  import { call, chooseFile, type Code, type Failure } from "../api/client";
  import { toasts } from "../state/toasts.svelte";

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

  async function save(): Promise<void> {
    const path = await chooseFile("Save a capture", ["capture"], "device.capture");
    if (!path) return;
    await call("save_capture", { target, path });
    toasts.saved(path);
  }
</script>

{#if !after || OF_THE_DEVICE.includes(after.code)}
  <button
    type="button"
    title="A file of this connection's frames, without passwords, that can be replayed without the device"
    onclick={() => save().catch(toasts.fail)}
  >
    Save a capture…
  </button>
{/if}
