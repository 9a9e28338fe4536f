<!-- The result so far, and the way to its PDF. -->
<script lang="ts">
  import FileText from "~icons/lucide/file-text";

  import { call, chooseFile, type Failure, type Tone, toFailure } from "../api/client";
  import Badge from "../components/Badge.svelte";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import { inPreferredUnit } from "../lib/temperature";
  import { localTime } from "../lib/time";
  import { app } from "../state/app.svelte";
  import type { Loader } from "../state/loader.svelte";
  import { toasts } from "../state/toasts.svelte";
  import { study } from "./study.svelte";
  import StudyPage from "./StudyPage.svelte";

  interface Props {
    title: string;
    /** The label of the field whose text is printed above the signatures. */
    textLabel: string;
    text: string;
    result: Loader<{ label: string; finding: string; pages: number }>;
    tone: Tone;
    /** What to do next while there is no result. */
    missing: string;
  }

  let { title, textLabel, text = $bindable(), result, tone, missing }: Props = $props();
  let isOpen = $state(false);
  let failure = $state.raw<Failure>();
  const isReady = $derived(result.value !== undefined && !result.busy);

  async function save(): Promise<void> {
    if (!isReady) return;
    try {
      const name = [title, study.site.trim(), localTime(Date.now()).slice(0, 10)].filter(Boolean).join(" ");
      const path = await chooseFile(`Save the ${title.toLowerCase()}`, ["pdf"], `${name}.pdf`);
      if (!path) return;
      await call("save_study", { path });
      toasts.saved(path);
      isOpen = false;
    } catch (thrown) {
      failure = toFailure(thrown);
    }
  }

  function open(): void {
    failure = undefined;
    isOpen = true;
  }
</script>

<footer class="row">
  {#if result.value && !result.busy}<Badge {tone} label={result.value.label} />{/if}
  <p class="grow" class:muted={!isReady} role="status">
    {result.busy ? "Working it out…" : (result.value?.finding ?? inPreferredUnit(result.failure?.message ?? missing))}
  </p>
  <button class="primary" disabled={!isReady} onclick={open}><FileText />Preview the PDF…</button>
</footer>

{#if isOpen}
  <Dialog {title} wide onclose={() => (isOpen = false)} onsubmit={save}>
    <div class="row sides">
      <div class="stack">
        <label class="above"><span>Room or site</span><input bind:value={study.site} /></label>
        <label class="above">
          <span>Operator</span>
          <input
            value={app.preferences.operator}
            onchange={(event) => app.prefer({ operator: event.currentTarget.value.trim() || null })}
          />
        </label>
        <label class="above"><span>{textLabel}</span><textarea rows="10" bind:value={text}></textarea></label>
        <p class="muted small">The letterhead, unit, zone and paper are set under Preferences.</p>
        <FailureNote failure={failure ?? result.failure} />
      </div>
      <!-- svelte-ignore a11y_no_noninteractive_tabindex (the keyboard must be able to scroll the pages) -->
      <div class="stack grow pages" tabindex="0" role="group" aria-label="Pages">
        {#each { length: result.value?.pages ?? 0 }, index (index)}
          <StudyPage page={index + 1} edition={result.value} />
        {/each}
      </div>
    </div>

    {#snippet buttons()}
      <button type="button" onclick={() => (isOpen = false)}>Close</button>
      <button class="primary" disabled={!isReady}>Save PDF…</button>
    {/snippet}
  </Dialog>
{/if}

<style>
  footer {
    padding: 10px 20px;
    border-top: 1px solid var(--line);
    background: var(--surface);
  }

  .sides {
    flex: 1;
    align-items: stretch;
    gap: 16px;
    min-height: 0;
  }

  .sides > :first-child {
    width: 260px;
  }

  .pages {
    align-items: center;
    padding: 12px;
    overflow-y: auto;
    border-radius: var(--radius);
    background: var(--sunken);
  }
</style>
