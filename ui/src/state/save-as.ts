// Saving a file under a name that the user chooses.

import { chooseFile } from "../api/client";
import { toasts } from "./toasts.svelte";

/** Asks where to save a file, saves it, and says so. */
export async function saveAs(title: string, name: string, save: (path: string) => Promise<unknown>): Promise<void> {
  try {
    const path = await chooseFile(title, name.split(".").slice(-1), name);
    if (!path) return;
    await save(path);
    toasts.saved(path);
  } catch (thrown) {
    toasts.fail(thrown);
  }
}
