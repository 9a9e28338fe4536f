// Short messages at the foot of the window. Failures stay until they are dismissed.

import { openFile, toFailure } from "../api/client";
import { fileName } from "../lib/files";
import { inPreferredUnit } from "../lib/temperature";

const SHOWN_MS = 10_000;
const MAX_SHOWN = 3;

export interface Toast {
  tone: "good" | "bad";
  text: string;
  action?: { label: string; run: () => void };
}

class Toasts {
  shown = $state.raw<Toast[]>([]);

  show(toast: Toast): void {
    this.shown = [...this.shown, toast].slice(-MAX_SHOWN);
    if (toast.tone === "good") setTimeout(() => this.dismiss(toast), SHOWN_MS);
  }

  dismiss(toast: Toast): void {
    this.shown = this.shown.filter((other) => other !== toast);
  }

  saved(path: string): void {
    const run = (): void => void openFile(path).catch(this.fail);
    this.show({ tone: "good", text: `Saved ${fileName(path)}`, action: { label: "Open", run } });
  }

  fail = (thrown: unknown): void => {
    const { message, next_step } = toFailure(thrown);
    this.show({ tone: "bad", text: `${inPreferredUnit(message)} ${next_step ?? ""}` });
  };
}

export const toasts = new Toasts();
