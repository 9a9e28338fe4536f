// The only file that talks to Tauri.

import { Channel, invoke } from "@tauri-apps/api/core";

import type { AppEvent, Calls, Failure } from "./generated";
import { blockInputUntil } from "./modal";

export type * from "./generated";

export type Args<Name extends keyof Calls> = Calls[Name]["args"];
export type Result<Name extends keyof Calls> = Calls[Name]["result"];

/** Rejects with a `Failure`. */
export function call<Name extends keyof Calls>(name: Name, args: Args<Name>): Promise<Result<Name>> {
  return invoke("call", { name, args });
}

const listeners = new Set<(event: AppEvent) => void>();
let channel: Channel<AppEvent[]> | undefined;

/** Returns a function that stops listening. */
export function onEvent(listener: (event: AppEvent) => void): () => void {
  if (!channel) {
    channel = new Channel((events) => events.forEach((event) => listeners.forEach((each) => each(event))));
    void invoke("subscribe", { channel });
  }
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** The user's choice of a file to open or, with `saveAs`, to save. Null if they cancel. */
export function chooseFile(title: string, extensions: string[], saveAs?: string): Promise<string | null> {
  return blockInputUntil(invoke("choose_file", { title, extensions, saveAs }));
}

/** The user's choice of a folder. Null if they cancel. */
export function chooseFolder(title: string): Promise<string | null> {
  return blockInputUntil(invoke("choose_file", { title, extensions: [], folder: true }));
}

export function openFile(path: string): Promise<void> {
  return invoke("open_file", { path });
}

export function toFailure(thrown: unknown): Failure {
  if (typeof thrown === "object" && thrown !== null && "code" in thrown && "next_step" in thrown)
    return thrown as Failure;
  return { code: "internal", message: String(thrown), next_step: "This is a fault in Bringup. Please report it." };
}

/** The failure to show, or none if the user cancelled the call. */
export function unlessCancelled(thrown: unknown): Failure | undefined {
  const failure = toFailure(thrown);
  return failure.code === "cancelled" ? undefined : failure;
}
