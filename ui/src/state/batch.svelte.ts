// The batch that is being set up, and the one that is running. Both outlast a change of screen.

import { SvelteSet } from "svelte/reactivity";

import {
  type ActiveBatch,
  type BatchAccess,
  type BatchSource,
  call,
  type CheckedProfile,
  type ListFile,
  type ListSummary,
} from "../api/client";
import type { Entry } from "../lib/entries";
import { app } from "./app.svelte";
import { bench } from "./bench.svelte";
import { followJob } from "./follow-job";
import { toasts } from "./toasts.svelte";

class Batch {
  profile = $state.raw<CheckedProfile>();
  list = $state.raw<ListSummary & { file: ListFile }>();
  /** Targets, in the order in which they were chosen. */
  chosen = new SvelteSet<string>();
  details = $state({ operator: "", customer: "", job: "" });
  tab = $state("setup");
  /** The run that the Runs tab shows; the latest if there is none. */
  shown = $state<string>();
  active = $state.raw<ActiveBatch | null>(null);
  /** Grows when a run ends, so that views of stored runs and records load again. */
  revision = $state(0);

  #preferredOperator = "";

  /** A name that was typed for a batch stays until the preference changes. */
  followOperator(preferred: string): void {
    if (preferred !== this.#preferredOperator) this.details.operator = preferred;
    this.#preferredOperator = preferred;
  }

  /** If the family changes, only the chosen devices that are known to be of the new one stay chosen. */
  setProfile(profile: CheckedProfile): void {
    const { protocol } = profile.draft;
    const isSameFamily = protocol === this.profile?.draft.protocol;
    const fits = (target: string): boolean =>
      bench.entries.some((entry) => entry.target === target && entry.protocol === protocol);
    for (const target of [...this.chosen]) if (!isSameFamily && !fits(target)) this.chosen.delete(target);
    this.profile = profile;
  }

  /** Takes over the devices that were ticked in the device list. */
  choose(entries: Entry[]): void {
    if (!entries.every(({ protocol }) => protocol === this.profile?.draft.protocol)) this.profile = undefined;
    this.chosen.clear();
    for (const { target } of entries) this.chosen.add(target);
    this.tab = "setup";
  }

  /** Resolves once the run is under way, and rejects if it is refused before any device is touched. */
  start(source: BatchSource, access: BatchAccess): Promise<void> {
    return followJob({
      run: () => call("run_batch", { source, access }),
      poll: () => call("active_batch", {}).then((active) => (active?.run ? active : null)),
      onbegin: () => {
        this.tab = "runs";
        app.screen = "batch";
        if (source.type === "new") this.chosen.clear();
      },
      onprogress: (active) => {
        if (!this.active) this.shown = active.run?.id;
        this.active = active;
      },
      onend: (run) => {
        if (run && !this.active) this.shown = run.id;
        this.active = null;
        this.revision++;
      },
    });
  }

  cancel = (): void => void call("cancel_batch", {}).catch(toasts.fail);
}

export const batch = new Batch();
