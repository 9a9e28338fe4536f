<!-- The settings and actions that Bringup has sent to one device. -->
<script lang="ts">
  import { call, type Catalogue, type Change, type Device } from "../api/client";
  import FailureNote from "../components/FailureNote.svelte";
  import ProofBadge from "../components/ProofBadge.svelte";
  import { formatKey, formatSetting } from "../lib/format";
  import { formatTime } from "../lib/time";
  import { Loader } from "../state/loader.svelte";

  const PAGE = 12;

  const { catalogue, device, revision }: { catalogue: Catalogue; device: Device; revision: number } = $props();
  const key = $derived(device.key);
  const holdings = new Loader(() => {
    const args = { device: key };
    void revision;
    return () => call("holdings", args);
  });
  const changes = $derived(holdings.value?.changes ?? []);
  let limit = $state(PAGE);

  function describe({ kind, key, before, wanted }: Change): string {
    const setting = kind === "setting" ? catalogue.settings.find((each) => each.key === key) : undefined;
    if (!setting) return catalogue.actions.find((action) => action.key === key)?.label ?? formatKey(key);
    const was = before === null ? "" : `${formatSetting(setting.kind, before)} → `;
    return `${setting.label}: ${was}${formatSetting(setting.kind, wanted)}`;
  }
</script>

<FailureNote failure={holdings.failure} />
{#if changes.length > 0}
  <div class="card">
    <h2>Changes made with Bringup</h2>
    <table>
      <tbody>
        {#each changes.slice(0, limit) as change (change)}
          <tr>
            <td class="numbers muted time">{formatTime(change.time)}</td>
            <td>{describe(change)}</td>
            <td class="time" title={change.detail}><ProofBadge proof={change.result} /></td>
          </tr>
        {/each}
      </tbody>
    </table>
    {#if changes.length > limit}<button class="quiet" onclick={() => (limit += PAGE * 4)}>Show more</button>{/if}
  </div>
{/if}

<style>
  .time {
    width: 1%;
  }
</style>
