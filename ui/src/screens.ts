// The sidebar's screens, in order.

import ClipboardList from "@lucide/svelte/icons/clipboard-list";
import Layers from "@lucide/svelte/icons/layers";
import Radar from "@lucide/svelte/icons/radar";
import type { Component } from "svelte";

import BatchScreen from "./batch/BatchScreen.svelte";
import DevicesScreen from "./devices/DevicesScreen.svelte";
import RecordsScreen from "./records/RecordsScreen.svelte";

export interface Screen {
  key: string;
  label: string;
  icon: Component;
  view: Component;
}

export const screens: Screen[] = [
  { key: "devices", label: "Devices", icon: Radar, view: DevicesScreen },
  { key: "batch", label: "Batch", icon: Layers, view: BatchScreen },
  { key: "records", label: "Records", icon: ClipboardList, view: RecordsScreen },
];
