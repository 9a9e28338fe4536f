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
import { app } from "../state/app.svelte";
import { toasts } from "../state/toasts.svelte";

const POLL_MS = 300;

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

  use(profile: CheckedProfile): void {
    if (profile.draft.protocol !== this.profile?.draft.protocol) this.chosen.clear();
    this.profile = profile;
  }

  /** Resolves once the run is under way, and rejects if it is refused before any device is touched. */
  start(source: BatchSource, access: BatchAccess): Promise<void> {
    return new Promise((resolve, reject) => {
      let [isOn, hasBegun] = [true, false];
      const show = (run: string): void => {
        if (hasBegun) return;
        [hasBegun, this.shown, this.tab, app.screen] = [true, run, "runs", "batch"];
        if (source.type === "new") this.chosen.clear();
        resolve();
      };
      const poll = async (): Promise<void> => {
        while (isOn) {
          const active = await call("active_batch", {}).catch(() => null);
          if (isOn && active?.run) {
            this.active = active;
            show(active.run.id);
          }
          await new Promise((wake) => setTimeout(wake, POLL_MS));
        }
      };
      void call("run_batch", { source, access })
        .then((run) => show(run.id))
        .catch((thrown) => (hasBegun ? toasts.fail(thrown) : reject(thrown)))
        .finally(() => {
          [isOn, this.active] = [false, null];
          this.revision++;
        });
      void poll();
    });
  }

  cancel = (): void => void call("cancel_batch", {}).catch(toasts.fail);
}

export const batch = new Batch();
