<!-- The Listener screen, for devices that connect to this computer. -->
<script lang="ts">
  import RadioTower from "~icons/lucide/radio-tower";

  import { call } from "../api/client";
  import Empty from "../components/Empty.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";
  import { Poll } from "../state/poll.svelte";
  import { toasts } from "../state/toasts.svelte";
  import DeviceRules from "./DeviceRules.svelte";
  import EventLog from "./EventLog.svelte";
  import HeardDevices from "./HeardDevices.svelte";
  import PortCard from "./PortCard.svelte";

  const listener = new Poll(() => call("listener", {}), 700);
  const port = $derived(listener.value?.port);
  const onchange = (): Promise<void> => listener.refresh();

  function decide(device_id: string, allowed: boolean | null): void {
    call("decide_on_device", { device_id, allowed }).then(onchange, toasts.fail);
  }
</script>

<section class="page grow" aria-label="Listener">
  <h1>Listener</h1>
  <FailureNote failure={listener.failure} />
  {#if listener.value}
    <PortCard listener={listener.value} {onchange} />
    {#each port?.pending ?? [] as device (device.device_id)}
      <Note
        tone="warning"
        title="{device.model} {device.device_id} is pending."
        detail="From {device.from}. Nothing is stored or acknowledged until you accept it."
      >
        <button class="primary" aria-label="Accept {device.device_id}" onclick={() => decide(device.device_id, true)}>
          Accept
        </button>
        <button aria-label="Turn away {device.device_id}" onclick={() => decide(device.device_id, false)}>
          Turn away
        </button>
      </Note>
    {/each}
    {#if port?.devices.length}
      <HeardDevices devices={port.devices} />
    {:else if !port?.pending.length}
      <div class="card">
        <Empty
          icon={RadioTower}
          title={port ? "Waiting for a device" : "Not listening"}
          detail={port
            ? "Set the device's server to this computer and make it report. Its protocol is recognised from its first bytes."
            : "Trackers and network loggers connect to this computer. Press Listen, then point one at it."}
        />
      </div>
    {/if}
    {#if port?.events.length}<EventLog events={port.events} />{/if}
    <DeviceRules rules={listener.value.rules} {decide} {onchange} />
  {/if}
</section>
