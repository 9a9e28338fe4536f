<!-- The bench's capture switch, beside the button that saves this device's capture. -->
<script lang="ts">
  import { call } from "../api/client";
  import { toasts } from "../state/toasts.svelte";
  import SaveCapture from "./SaveCapture.svelte";

  const { target }: { target: string } = $props();
  let isOn = $state(false);
  $effect(() => void call("is_capturing", {}).then((on) => (isOn = on), toasts.fail));

  /** If the backend refuses, the switch goes back, so that it never claims a capture that is not running. */
  function set(on: boolean): void {
    isOn = on;
    call("set_capturing", { on }).catch((thrown: unknown) => {
      isOn = !on;
      toasts.fail(thrown);
    });
  }
</script>

<div class="row capture">
  <label class="row">
    <input type="checkbox" role="switch" bind:checked={() => isOn, set} />
    Capture whole jobs
  </label>
  <span class="muted small grow clip">
    {isOn ? "Downloads fetch everything, so that they can be replayed." : "Only the latest frames are kept."}
  </span>
  <SaveCapture {target} />
</div>

<style>
  .capture {
    padding: 12px 20px 0;
  }

  label {
    white-space: nowrap;
  }
</style>
