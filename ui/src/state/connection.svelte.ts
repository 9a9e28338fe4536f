// One device's connection, and the job that is running on it.

import { type AppEvent, call, type Device, type Failure, type Progress, toFailure, type Values } from "../api/client";

export class Connection {
  /** Set while connected. */
  info = $state.raw<Device>();
  settings = $state.raw<Values>();
  /** Set while a job runs. */
  progress = $state.raw<Progress>();
  /** Why the last job failed. */
  failure = $state.raw<Failure>();
  /** Grows with each job, so that views of stored data load again. */
  revision = $state(0);

  readonly target: string;
  readonly #onChange: () => Promise<void>;
  #isShown = false;

  constructor(target: string, onChange: () => Promise<void>) {
    this.target = target;
    this.#onChange = onChange;
  }

  get isBusy(): boolean {
    return this.progress !== undefined;
  }

  /** Connected, and free for a job. */
  get isReady(): boolean {
    return this.info !== undefined && !this.isBusy;
  }

  enter(connect: boolean): void {
    this.#isShown = true;
    if (connect && !this.info && !this.isBusy) void this.connect();
  }

  /** A job that is running finishes first. */
  leave(): void {
    this.#isShown = false;
    if (!this.isBusy && this.info) void this.disconnect();
  }

  hear(event: AppEvent): void {
    if (event.type === "progress" && this.isBusy) this.progress = event.progress;
    if (event.type === "lost") this.failure = event.error;
  }

  async connect(): Promise<void> {
    await this.attempt("Connecting", async () => this.#learn(await call("connect", { target: this.target })));
  }

  /** Rejects if the password is wrong. */
  async unlock(password: string): Promise<void> {
    await this.job("Unlocking", async () => this.#learn(await call("unlock", { target: this.target, password })));
  }

  async refresh(): Promise<void> {
    await this.attempt("Reading", () => this.reread());
  }

  /** Reads status and settings again, as part of a job that has changed them. */
  async reread(): Promise<void> {
    await this.#learn(await call("info", { target: this.target }));
  }

  async disconnect(): Promise<void> {
    [this.info, this.settings] = [undefined, undefined];
    await call("disconnect", { target: this.target }).catch((thrown) => (this.failure = toFailure(thrown)));
  }

  cancel(): void {
    void call("cancel", { target: this.target });
  }

  /** Runs a job with a progress bar. The caller shows its failure. */
  async job<T>(stage: string, work: () => Promise<T>): Promise<T> {
    [this.progress, this.failure] = [{ stage, done: 0, total: null }, undefined];
    try {
      return await work();
    } finally {
      await this.#onChange();
      this.progress = undefined;
      this.revision++;
      if (!this.#isShown) this.leave();
    }
  }

  /** Like `job`, with its failure shown above the tabs. */
  async attempt<T>(stage: string, work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await this.job(stage, work);
    } catch (thrown) {
      const failure = toFailure(thrown);
      if (failure.code !== "cancelled") this.failure = failure;
      return undefined;
    }
  }

  async #learn(info: Device): Promise<void> {
    this.info = info;
    this.settings = info.status.locked ? undefined : await call("read_settings", { target: this.target });
  }
}
