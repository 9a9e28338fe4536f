// The tabs of a device, in order.

import type { Component } from "svelte";

import type { Catalogue } from "../api/client";
import DiagnoseTab from "../diagnose/DiagnoseTab.svelte";
import HistoryTab from "../history/HistoryTab.svelte";
import LiveTab from "../live/LiveTab.svelte";
import StoryTab from "../records/StoryTab.svelte";
import SettingsTab from "../settings/SettingsTab.svelte";
import type { TabProps } from "../state/props";
import TrackerTab from "../tracker/TrackerTab.svelte";
import TrafficTab from "../traffic/TrafficTab.svelte";
import OverviewTab from "./OverviewTab.svelte";

interface Tab {
  key: string;
  label: string;
  view: Component<TabProps>;
  applies: (catalogue: Catalogue | undefined) => boolean;
  /** It stays mounted while another tab is shown, so that what was typed in it is not lost. */
  keepsState?: boolean;
}

/** False for a logger that is known only from a file. */
export function canBeReached(catalogue: Catalogue | undefined): boolean {
  return catalogue?.media.length !== 0;
}

export const tabs: Tab[] = [
  { key: "overview", label: "Overview", view: OverviewTab, applies: () => true },
  { key: "tracker", label: "Received", view: TrackerTab, applies: (c) => Boolean(c?.media.includes("network")) },
  {
    key: "settings",
    label: "Settings",
    view: SettingsTab,
    applies: (c) => Boolean(c?.settings.length),
    keepsState: true,
  },
  { key: "live", label: "Live", view: LiveTab, applies: (c) => Boolean(c?.live.length), keepsState: true },
  { key: "history", label: "History", view: HistoryTab, applies: (catalogue) => catalogue !== undefined },
  { key: "story", label: "Story", view: StoryTab, applies: (catalogue) => catalogue !== undefined },
  {
    key: "diagnose",
    label: "Diagnose",
    view: DiagnoseTab,
    applies: (c) => c !== undefined && canBeReached(c),
    keepsState: true,
  },
  { key: "traffic", label: "Traffic", view: TrafficTab, applies: canBeReached },
];
