// What does not change while the app runs, and the user's preferences.

import { MediaQuery } from "svelte/reactivity";

import { type About, call, type Catalogue, type Preferences, type ReportOptions } from "../api/client";
import { setTemperatureUnit } from "../lib/temperature";
import { setZone } from "../lib/time";
import { toasts } from "./toasts.svelte";

/** The preferences that only the window has. */
interface WindowPreferences {
  demo: boolean;
  theme: "system" | "light" | "dark";
  device_view: "list" | "table";
}

const DEFAULTS: Preferences & WindowPreferences = {
  demo: false,
  theme: "system",
  device_view: "list",
  operator: null,
  shop: null,
  logo: null,
  unit: "c",
  zone: null,
  paper: "a4",
  output_folder: null,
};

class App {
  about = $state.raw<About>();
  preferences = $state.raw(DEFAULTS);
  /** Where documents go, whether or not a folder is chosen. */
  folder = $state("");
  /** The key of the screen that is shown. */
  screen = $state("devices");

  /** Changes are saved one after another, so that the last one typed is the one that stays. */
  #saving: Promise<void> = Promise.resolve();
  readonly #prefersDark = new MediaQuery("prefers-color-scheme: dark");

  /** The theme in force. */
  get activeTheme(): "light" | "dark" {
    const { theme } = this.preferences;
    return theme !== "system" ? theme : this.#prefersDark.current ? "dark" : "light";
  }

  async load(): Promise<void> {
    // With the font in hand, the first screen is laid out only once.
    const font = document.fonts.load('1em "Inter Variable"').catch(() => []);
    const [about] = await Promise.all([call("about", {}), this.#loadPreferences(), font]);
    this.about = about;
    this.#applyPreferences(this.preferences);
  }

  /** A report's or a certificate's options, before the user has changed any. */
  get reportOptions(): Pick<ReportOptions, "shop" | "logo" | "operator" | "paper" | "unit" | "zone"> {
    const { shop, logo, operator, paper, unit, zone } = this.preferences;
    return { shop, logo, operator, paper, unit, zone };
  }

  /** A change shows at once, and is taken back if it is refused. */
  prefer(changes: Partial<Preferences & WindowPreferences>): void {
    this.#applyPreferences({ ...this.preferences, ...changes });
    this.#saving = this.#saving
      .then(async () => {
        await call("save_preferences", { changes });
        if ("output_folder" in changes) this.folder = (await call("user_preferences", {})).folder;
      })
      .catch((thrown: unknown) => {
        toasts.fail(thrown);
        return this.#loadPreferences().catch(toasts.fail);
      });
  }

  async #loadPreferences(): Promise<void> {
    const [stored, { chosen, folder }] = await Promise.all([call("preferences", {}), call("user_preferences", {})]);
    this.folder = folder;
    this.#applyPreferences({ ...DEFAULTS, ...stored, ...chosen });
  }

  #applyPreferences(preferences: Preferences & WindowPreferences): void {
    setZone(preferences.zone ?? this.about?.zone ?? null);
    setTemperatureUnit(preferences.unit);
    this.preferences = preferences;
  }

  catalogue(protocol: string | null | undefined): Catalogue | undefined {
    const all = this.about ? [...this.about.catalogues, this.about.imported] : [];
    return all.find((catalogue) => catalogue.id === protocol);
  }
}

export const app = new App();
