// Following a long job on many devices: a batch, or a collection.

import { toasts } from "./toasts.svelte";

const POLL_MS = 300;

interface Followed<Result, Progress> {
  /** Answers when the job has ended. */
  run: () => Promise<Result>;
  /** Null until the job is under way. */
  poll: () => Promise<Progress | null>;
  /** Called once, after the first progress or, for a short job, its end. */
  onbegin: () => void;
  onprogress: (progress: Progress) => void;
  /** Without a result if the job failed. */
  onend: (result: Result | undefined) => void;
}

/** Resolves once the job is under way, and rejects if it is refused before. A later failure is a toast. */
export function followJob<Result, Progress>(job: Followed<Result, Progress>): Promise<void> {
  return new Promise((resolve, reject) => {
    let isOn = true;
    let hasBegun = false;
    const begin = (): void => {
      if (!hasBegun) job.onbegin();
      hasBegun = true;
      resolve();
    };
    const poll = async (): Promise<void> => {
      while (isOn) {
        const progress = await job.poll().catch(() => null);
        if (isOn && progress) {
          job.onprogress(progress);
          begin();
        }
        await new Promise((wake) => setTimeout(wake, POLL_MS));
      }
    };
    job.run().then(
      (result) => {
        isOn = false;
        job.onend(result);
        begin();
      },
      (thrown: unknown) => {
        isOn = false;
        job.onend(undefined);
        if (hasBegun) toasts.fail(thrown);
        else reject(thrown);
      },
    );
    void poll();
  });
}
