<!-- The three steps of setting up a batch: profile, unit list and devices. -->
<script lang="ts">
  import type { BatchSource } from "../api/client";
  import { plural } from "../lib/format";
  import DetailFields from "../run-setup/DetailFields.svelte";
  import StartDialog from "../run-setup/StartDialog.svelte";
  import { app } from "../state/app.svelte";
  import { batch } from "../state/batch.svelte";
  import DevicePicker from "./DevicePicker.svelte";
  import ProfileCard from "./ProfileCard.svelte";
  import UnitListCard from "./UnitListCard.svelte";

  let source = $state.raw<BatchSource>();
  batch.followOperator(app.preferences.operator ?? "");

  function review(): void {
    if (!batch.profile) return;
    const profile = batch.profile.text;
    const list = batch.list?.file ?? null;
    const targets = [...batch.chosen];
    source = { type: "new", profile, list, targets, details: { ...batch.details } };
  }
</script>

<div class="page">
  <div class="columns">
    <div class="stack">
      <ProfileCard />
      <UnitListCard />
    </div>
    <DevicePicker />
  </div>
</div>

<footer class="row">
  <DetailFields bind:details={batch.details} />
  <button
    class="primary"
    disabled={!batch.profile || batch.chosen.size === 0 || batch.active !== null}
    onclick={review}
  >
    {batch.active ? "A batch is running" : `Review ${plural(batch.chosen.size, "device")}…`}
  </button>
</footer>

{#if source}
  <StartDialog title="Set up {plural(batch.chosen.size, 'device')}?" {source} onclose={() => (source = undefined)} />
{/if}

<style>
  .columns {
    display: grid;
    grid-template-columns: minmax(0, 5fr) minmax(0, 6fr);
    align-items: start;
    gap: 12px;
  }

  footer {
    align-items: end;
    padding: 8px 20px 10px;
    border-top: 1px solid var(--line);
    background: var(--surface);
  }
</style>
