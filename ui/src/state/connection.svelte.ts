// One device's connection, and the job that is running on it.

import {
  type AppEvent,
  call,
  type Device,
  type Failure,
  type Machine,
  type Progress,
  toFailure,
  unlessCancelled,
  type Values,
} from "../api/client";
import { isActive } from "../lib/machine";
import { Feed } from "./feed.svelte";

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
  /** Set while an exercise machine is connected. */
  machine = $state.raw<Machine>();
  /** How many Stops, asked for or part of closing, are not yet answered. */
  stopping = $state(0);
  /** Why the last Stop failed. */
  stopFailure = $state.raw<Failure>();
  /** Set while the device cannot be watched. */
  lost = $state.raw<Failure>();
  /** The protocol that the user has named, to skip detection. */
  protocol: string | undefined;
  readonly feed = new Feed();

  readonly target: string;
  readonly #onChange: () => Promise<void>;
  #isShown = false;
  #connecting: Promise<void> | undefined;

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
    if (connect && !this.info && !this.isBusy) this.#connecting = this.connect();
  }

  /** A job that is running finishes first, and a machine in a workout stays connected, with its Stop. */
  leave(): void {
    this.#isShown = false;
    if (!this.isBusy && this.info && !isActive(this.machine)) void this.disconnect();
  }

  handleEvent(event: AppEvent): void {
    if (event.type === "progress" && this.isBusy) this.progress = event.progress;
    if (event.type === "live") this.feed.add(event.record);
    if (event.type === "machine" && (this.info || this.isBusy || this.stopping > 0)) {
      if (this.machine?.must_stop && !event.machine.must_stop) this.stopFailure = undefined;
      this.machine = event.machine;
    }
    if (event.type === "lost" && this.info) this.failure = this.lost = event.error;
    if (event.type === "halted") this.failure = event.error;
    if (event.type === "freed") {
      this.#forget();
      this.machine = undefined;
    }
    if (event.type === "regained") {
      if (this.failure === this.lost) this.failure = undefined;
      this.lost = undefined;
    }
  }

  async connect(): Promise<void> {
    const { target, protocol } = this;
    await this.attempt("Connecting", async () =>
      this.#setInfo(await (protocol ? call("connect_as", { target, protocol }) : call("connect", { target }))),
    );
    if (!this.info) await this.disconnect();
  }

  /** Rejects if the password is wrong. */
  async unlock(password: string): Promise<void> {
    await this.job("Unlocking", async () => this.#setInfo(await call("unlock", { target: this.target, password })));
  }

  async refresh(): Promise<void> {
    await this.attempt("Reading", () => this.reread());
  }

  /** Reads status and settings again, as part of a job that has changed them. */
  async reread(): Promise<void> {
    await this.#setInfo(await call("info", { target: this.target }));
  }

  #forget(): void {
    if (this.failure === this.lost) this.failure = undefined;
    this.info = this.settings = this.lost = undefined;
  }

  async disconnect(): Promise<void> {
    this.#forget();
    await this.#whileStopping(call("disconnect", { target: this.target }));
    if (!this.info && !this.isBusy) this.machine = undefined;
  }

  /** Disconnects, and waits for the job that this cancels to end. */
  async release(): Promise<void> {
    await this.disconnect();
    await this.#connecting;
  }

  /** Goes ahead of any job, and is never held back by one. */
  async stop(): Promise<void> {
    await this.#whileStopping(call("stop_machine", { target: this.target }));
    this.revision++;
  }

  async #whileStopping(answer: Promise<unknown>): Promise<void> {
    this.stopping++;
    this.stopFailure = await answer.then(() => undefined, toFailure);
    this.stopping--;
  }

  cancel(): void {
    void call("cancel", { target: this.target });
  }

  /** Runs a job with a progress bar. The caller shows its failure. */
  async job<T>(stage: string, work: () => Promise<T>): Promise<T> {
    this.progress = { stage, done: 0, total: null };
    this.failure = undefined;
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
      this.failure = unlessCancelled(thrown) ?? this.failure;
      return undefined;
    }
  }

  async #setInfo(info: Device): Promise<void> {
    this.info = info;
    this.settings = info.status.locked ? undefined : await call("read_settings", { target: this.target });
  }
}
