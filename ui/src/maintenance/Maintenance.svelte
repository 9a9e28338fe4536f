<!-- Looking after the database: bundles, backups and deleting. -->
<script lang="ts">
  import { call, chooseFile, type Deleted, type Failure, toFailure } from "../api/client";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import Note from "../components/Note.svelte";
  import ProgressBar from "../components/ProgressBar.svelte";
  import { fileName } from "../lib/files";
  import { formatCount, plural } from "../lib/format";
  import { localTime } from "../lib/time";
  import { bench } from "../state/bench.svelte";
  import { stored } from "../state/stored.svelte";
  import DeleteDialog from "./DeleteDialog.svelte";

  /** Called when what is stored has changed. */
  const { onchange }: { onchange?: () => void } = $props();
  let stage = $state<string>();
  let failure = $state.raw<Failure>();
  let outcome = $state.raw<{ tone: "good" | "warning"; title: string; detail?: string | null }>();
  let isDeleting = $state(false);
  let backup = $state<string | null>(null);
  let restored = $state.raw<{ kept: string | null }>();

  async function run(name: string, path: string | null, work: (path: string) => Promise<void>): Promise<void> {
    if (!path) return;
    stage = name;
    failure = undefined;
    outcome = undefined;
    await work(path).catch((thrown) => {
      const cause = toFailure(thrown);
      if (cause.code === "cancelled") outcome = { tone: "warning", title: `${name} was cancelled.` };
      else failure = cause;
    });
    stage = undefined;
  }

  async function changed(): Promise<void> {
    await stored.reload();
    onchange?.();
  }

  async function importBundle(): Promise<void> {
    await run("Importing", await chooseFile("Import a support bundle", ["zip"]), async (path) => {
      const done = await call("import_bundle", { path });
      const name = `${done.device_id}${done.simulated ? " (simulated)" : ""}`;
      const counts = `${plural(done.records, "record")}, ${formatCount(done.new)} new. Open it under Devices.`;
      outcome = done.changed
        ? { tone: "good", title: `Imported ${name}.`, detail: counts }
        : { tone: "good", title: `${name} was already imported.`, detail: "Nothing changed." };
      await changed();
    });
  }

  async function mergeBackup(): Promise<void> {
    await run("Merging", await chooseFile("Merge another bench's backup", ["sqlite"]), async (path) => {
      const done = await call("merge_backup", { path }).finally(changed);
      const counts =
        done.new > 0 ? `${plural(done.received, "item")}, ${formatCount(done.new)} new.` : "Nothing was new.";
      const tone = done.warnings.length > 0 ? "warning" : "good";
      outcome = { tone, title: `Merged ${done.file}.`, detail: [counts, ...done.warnings].join(" ") };
    });
  }

  async function backUp(): Promise<void> {
    const name = `bringup-${localTime(Date.now()).slice(0, 10)}.sqlite`;
    await run("Backing up", await chooseFile("Back up the database", ["sqlite"], name), async (path) => {
      await call("back_up", { path });
      outcome = { tone: "good", title: "Backed up.", detail: path };
    });
  }

  async function restore(): Promise<void> {
    const chosen = backup;
    backup = null;
    await run("Restoring", chosen, async (path) => {
      try {
        restored = { kept: await call("restore_backup", { path }) };
      } catch (thrown) {
        // Unless the file was refused or the restore cancelled, the backend has already closed every connection.
        if (!["invalid_input", "cancelled"].includes(toFailure(thrown).code))
          await Promise.all([...bench.connections.values()].map((connection) => connection.disconnect()));
        throw thrown;
      }
    });
  }

  function ondeleted({ device_id, warning }: Deleted): void {
    isDeleting = false;
    failure = undefined;
    outcome = { tone: warning ? "warning" : "good", title: `The data of ${device_id} is deleted.`, detail: warning };
    void changed();
  }

  /** Everything that the window has loaded came from the replaced database. */
  const reload = (): void => location.reload();
</script>

<section class="stack" aria-label="Database">
  <fieldset class="row wrap" disabled={stage !== undefined}>
    <button onclick={importBundle}>Import a bundle…</button>
    <button onclick={mergeBackup}>Merge a backup…</button>
    <button onclick={backUp}>Back up…</button>
    <button onclick={async () => (backup = await chooseFile("Restore a backup", ["sqlite"]))}>Restore…</button>
    <button onclick={() => (isDeleting = true)}>Delete a device's data…</button>
  </fieldset>
  {#if stage}<ProgressBar
      progress={{ stage, done: 0, total: null }}
      oncancel={() => void call("cancel_file_jobs", {})}
    />{/if}
  <FailureNote {failure} />
  {#if outcome}<Note {...outcome} />{/if}
</section>

{#if isDeleting}<DeleteDialog onclose={() => (isDeleting = false)} {ondeleted} />{/if}
{#if backup}
  <Dialog title="Restore {fileName(backup)}?" onclose={() => (backup = null)} onsubmit={restore}>
    <p>
      The backup is checked, devices are disconnected, and it then replaces the whole database. A copy of the present
      database is kept.
    </p>
    {#snippet buttons()}
      <button type="button" onclick={() => (backup = null)}>Cancel</button>
      <button class="danger">Replace the database</button>
    {/snippet}
  </Dialog>
{:else if restored}
  <Dialog title="The backup is restored" onclose={reload} onsubmit={reload}>
    {#if restored.kept}<p class="path">The database as it was is kept in {restored.kept}</p>{/if}
    {#snippet buttons()}<button class="primary">Continue</button>{/snippet}
  </Dialog>
{/if}

<style>
  .path {
    overflow-wrap: anywhere;
  }
</style>
