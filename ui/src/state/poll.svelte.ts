// Loading data for a component at a fixed period.

import { type Failure, toFailure } from "../api/client";

/** The latest answer to a call that is repeated while its component is shown. */
export class Poll<T> {
  value = $state.raw<T>();
  failure = $state.raw<Failure>();
  readonly #load: () => Promise<T | undefined>;
  #asked = 0;

  constructor(load: () => Promise<T | undefined>, periodMs: number) {
    this.#load = load;
    $effect(() => {
      let isOn = true;
      const again = async (): Promise<void> => {
        if (!isOn) return;
        await this.refresh();
        setTimeout(again, periodMs);
      };
      setTimeout(again);
      return () => (isOn = false);
    });
  }

  /** An answer that is overtaken is dropped. */
  async refresh(): Promise<void> {
    const turn = ++this.#asked;
    try {
      const value = await this.#load();
      if (turn !== this.#asked) return;
      this.value = value;
      this.failure = undefined;
    } catch (thrown) {
      if (turn === this.#asked) this.failure = toFailure(thrown);
    }
  }
}
