// The collection that is running, or ran last. It outlasts a change of screen.

import { type BatchAccess, call, type CollectForm, type CollectionView } from "../api/client";
import { followJob } from "../state/follow-job";
import { stored } from "../state/stored.svelte";
import { toasts } from "../state/toasts.svelte";

class Collection {
  view = $state.raw<CollectionView>();
  isRunning = $state(false);
  isShown = $state(false);

  /** Resolves once it is under way, and rejects if it is refused before any logger is touched. */
  start(form: CollectForm, access: BatchAccess): Promise<void> {
    return followJob({
      run: () => call("collect", { form, access }),
      poll: () => call("active_collection", {}),
      onbegin: () => (this.isShown = true),
      onprogress: (view) => {
        this.view = view;
        this.isRunning = true;
      },
      onend: (view) => {
        this.view = view ?? this.view;
        this.isRunning = false;
        void stored.reload();
      },
    });
  }

  /** Whether this target is part of the running collection. */
  holds(target: string): boolean {
    return this.isRunning && Boolean(this.view?.rows.some(({ logger }) => logger.target === target));
  }

  cancel = (): void => void call("cancel_batch", {}).catch(toasts.fail);
}

export const collection = new Collection();
