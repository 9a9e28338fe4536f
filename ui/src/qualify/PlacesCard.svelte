<!-- Where each ticked logger was: typed, or from a list. -->
<script lang="ts">
  import { call, chooseFile, type Failure, toFailure } from "../api/client";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";
  import { LIST_EXTENSIONS } from "../lib/files";
  import { study } from "./study.svelte";

  const COLUMNS = [
    ["name", "Place"],
    ["height_m", "Height (m)"],
    ["x_m", "x (m)"],
    ["y_m", "y (m)"],
  ] as const;

  let notes = $state.raw<string[]>([]);
  let failure = $state.raw<Failure>();

  async function open(): Promise<void> {
    try {
      const path = await chooseFile("Open a list of places", LIST_EXTENSIONS);
      if (!path) return;
      const opened = await call("open_places", { path });
      study.place(opened.loggers, opened.listed_ids);
      notes = opened.notes;
      failure = undefined;
    } catch (thrown) {
      failure = toFailure(thrown);
    }
  }

  /** Forgets the list but keeps the places, so that its other loggers are no longer reported as missing. */
  function forget(): void {
    study.listedIds = [];
    notes = [];
  }
</script>

<section class="card stack" aria-label="Places">
  <div class="row">
    <h2 class="grow">Places</h2>
    {#if study.listedIds.length > 0}<button onclick={forget}>Close the list</button>{/if}
    <button onclick={open}>Open a list…</button>
  </div>
  <FailureNote {failure} />
  {#each notes as note (note)}<Note tone="warning" title={note} />{/each}
  {#if study.ticked.length > 0}
    <table>
      <thead>
        <tr>
          <th>Logger</th>{#each COLUMNS as [key, title] (key)}<th class={key}>{title}</th>{/each}
        </tr>
      </thead>
      <tbody>
        {#each study.ticked as { device } (device.key)}
          {@const place = study.places[device.key]}
          <tr>
            <td class="numbers">{device.device_id}</td>
            {#each place ? COLUMNS : [] as [key, title] (key)}
              <td>
                {#if place}<input aria-label="{title} of {device.device_id}" bind:value={place[key]} />{/if}
              </td>
            {/each}
          </tr>
        {/each}
      </tbody>
    </table>
  {/if}
  <p class="muted small">
    With x and y, measured from one corner, the study has a plan. A list is a CSV or Excel file with the columns id and
    place, and optionally height_m, x_m and y_m.
  </p>
</section>

<style>
  .name {
    width: 40%;
  }

  td {
    padding: 2px 6px 2px 0;
    border: 0;
  }

  input {
    width: 100%;
  }
</style>
