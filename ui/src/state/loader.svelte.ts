// Loading data for a component, again whenever its inputs change.

import { type Failure, toFailure } from "../api/client";

/**
 * The latest answer to a call that is made again whenever the state that it reads changes.
 * An answer that is overtaken is dropped. Create it while a component is being set up.
 */
export class Loader<T> {
  value = $state.raw<T>();
  failure = $state.raw<Failure>();
  busy = $state(false);

  /** `prepare` reads the state and returns the call to make, which waits for `delayMs` of quiet. */
  constructor(prepare: () => (() => Promise<T>) | undefined, delayMs = 0) {
    $effect(() => {
      const load = prepare();
      let isCurrent = true;
      this.busy = load !== undefined;
      const timer = setTimeout(async () => {
        let value: T | undefined;
        let failure: Failure | undefined;
        try {
          value = await load?.();
        } catch (thrown) {
          failure = toFailure(thrown);
        }
        if (!isCurrent) return;
        this.value = value;
        this.failure = failure;
        this.busy = false;
      }, delayMs);
      return () => {
        isCurrent = false;
        clearTimeout(timer);
      };
    });
  }
}
