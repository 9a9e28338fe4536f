// What does not change while the app runs, and the user's preferences.

import { MediaQuery } from "svelte/reactivity";

import { type About, call, type Catalogue, type ReportOptions } from "../api/client";
import { setZone } from "../lib/time";
import { toasts } from "./toasts.svelte";

interface Preferences {
  demo: boolean;
  theme: "system" | "light" | "dark";
  /** The parts of a report that stay the same from one to the next. */
  report: Pick<ReportOptions, "shop" | "logo" | "operator" | "paper" | "unit">;
}

class App {
  about = $state.raw<About>();
  preferences = $state.raw<Preferences>({ demo: false, theme: "system", report: {} });
  /** The key of the screen that is shown. */
  screen = $state("devices");

  readonly #prefersDark = new MediaQuery("prefers-color-scheme: dark");

  /** The theme in force. */
  get shade(): "light" | "dark" {
    const { theme } = this.preferences;
    return theme !== "system" ? theme : this.#prefersDark.current ? "dark" : "light";
  }

  async load(): Promise<void> {
    // With the font in hand, the first screen is laid out only once.
    const font = document.fonts.load('1em "Inter Variable"').catch(() => []);
    const [about, saved] = await Promise.all([call("about", {}), call("preferences", {}), font]);
    setZone(about.zone);
    this.preferences = { ...this.preferences, ...saved };
    this.about = about;
  }

  prefer(changes: Partial<Preferences>): void {
    this.preferences = { ...this.preferences, ...changes };
    call("save_preferences", { changes }).catch(toasts.fail);
  }

  catalogue(protocol: string | null | undefined): Catalogue | undefined {
    return this.about?.catalogues.find((catalogue) => catalogue.id === protocol);
  }
}

export const app = new App();
