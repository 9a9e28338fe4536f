// The state of a form of settings or arguments.

import { call, type Values } from "../api/client";
import { Loader } from "../state/loader.svelte";

/** What has been typed into catalogue fields, checked by the backend as it changes. */
export class Form {
  /** Only the fields that were touched. */
  typed = $state.raw<Values>({});
  /** The second entry of each secret. */
  repeats = $state<Record<string, string>>({});
  readonly #checked;

  constructor(owner: () => { protocol: string; action: string | null } | undefined) {
    this.#checked = new Loader(() => {
      const names = owner();
      const values = this.typed;
      return names && Object.keys(values).length > 0 ? () => call("check_form", { ...names, values }) : undefined;
    }, 60);
  }

  /** The good values, in their proper form. */
  get values(): Values {
    return Object.fromEntries(Object.entries(this.#checked.value?.values ?? {}).filter(([key]) => key in this.typed));
  }

  /** Whether `values` has caught up with what was typed. */
  get isChecked(): boolean {
    return !this.#checked.busy && !this.#checked.failure;
  }

  get isValid(): boolean {
    return this.isChecked && Object.keys(this.typed).every((key) => !this.problem(key));
  }

  problem(key: string): string | undefined {
    if (!(key in this.typed)) return undefined;
    const differs = key in this.repeats && this.repeats[key] !== this.typed[key];
    return this.#checked.value?.problems[key] ?? (differs ? "Type the same again in the second box." : undefined);
  }

  /** Undefined takes the field back to untouched. */
  set(key: string, value: unknown): void {
    this.typed = Object.fromEntries(
      Object.entries({ ...this.typed, [key]: value }).filter(([, each]) => each !== undefined),
    );
  }

  reset(): void {
    this.typed = {};
    this.repeats = {};
  }
}
