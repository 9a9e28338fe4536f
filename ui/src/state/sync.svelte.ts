// This bench's server, and the sync that is running. It outlives the screen that shows it.

import { call, type Failure, onEvent, type Progress, type Synced, type SyncStatus, toFailure } from "../api/client";
import { stored } from "./stored.svelte";

const BACKGROUND_PERIOD_MS = 5 * 60_000;

class Sync {
  status = $state.raw<SyncStatus>();
  /** Set while a sync runs. */
  progress = $state.raw<Progress>();
  /** How the last sync ended. At most one of these is set. */
  outcome = $state.raw<Synced>();
  failure = $state.raw<Failure>();
  /** Grows whenever a sync may have changed what is stored. */
  revision = $state(0);

  /** A failure keeps the last status and shows no error, because whatever else needs the database reports it. */
  async refresh(): Promise<void> {
    this.status = await call("sync_status", {}).catch(() => this.status);
  }

  async run(): Promise<void> {
    if (this.progress) return;
    this.progress = { stage: "Connecting", done: 0, total: null };
    this.outcome = undefined;
    this.failure = undefined;
    const stop = onEvent((event) => {
      if (event.type === "progress" && event.target === "sync") this.progress = event.progress;
    });
    try {
      this.outcome = await call("sync_now", {});
    } catch (thrown) {
      this.failure = toFailure(thrown);
    }
    stop();
    await this.refresh();
    this.progress = undefined;
    if (this.outcome?.received !== 0 && this.failure?.code !== "connect_failed") {
      this.revision++;
      await stored.reload();
    }
  }

  /** Syncs now and every few minutes, if the user has asked for that. Returns a function that stops it. */
  startBackgroundSync(): () => void {
    const tick = async (): Promise<void> => {
      await this.refresh();
      // Only the user can fix a missing or wrong password, and retrying a wrong one may lock the account.
      const needsUser = ["locked", "wrong_password"].includes(this.failure?.code ?? "");
      if (this.status?.url && this.status.in_background && !needsUser) await this.run();
    };
    void tick();
    const timer = setInterval(() => void tick(), BACKGROUND_PERIOD_MS);
    return () => clearInterval(timer);
  }
}

export const sync = new Sync();
