// The sidebar's screens, in order.

import Binary from "~icons/lucide/binary";
import ClipboardList from "~icons/lucide/clipboard-list";
import Layers from "~icons/lucide/layers";
import Radar from "~icons/lucide/radar";
import RadioTower from "~icons/lucide/radio-tower";
import SlidersHorizontal from "~icons/lucide/sliders-horizontal";
import Snowflake from "~icons/lucide/snowflake";
import Stethoscope from "~icons/lucide/stethoscope";
import type { Component } from "svelte";

import DevicesScreen from "../devices/DevicesScreen.svelte";

interface Module {
  default: Component;
}

export interface Screen {
  key: string;
  label: string;
  icon: Component;
  /** Only the first screen is loaded at the start. */
  load: () => Module | Promise<Module>;
}

/** A screen's place is its shortcut, Ctrl+1 and so on. New screens go last, so that the shortcuts stay as they are. */
export const screens: Screen[] = [
  { key: "devices", label: "Devices", icon: Radar, load: () => ({ default: DevicesScreen }) },
  { key: "batch", label: "Batch", icon: Layers, load: () => import("../batch/BatchScreen.svelte") },
  { key: "listener", label: "Listener", icon: RadioTower, load: () => import("../listener/ListenerScreen.svelte") },
  { key: "records", label: "Records", icon: ClipboardList, load: () => import("../records/RecordsScreen.svelte") },
  { key: "decoder", label: "Decoder", icon: Binary, load: () => import("../decoder/DecoderScreen.svelte") },
  { key: "checkup", label: "Check-up", icon: Stethoscope, load: () => import("../checkup/CheckupScreen.svelte") },
  { key: "qualify", label: "Qualify", icon: Snowflake, load: () => import("../qualify/QualifyScreen.svelte") },
  {
    key: "preferences",
    label: "Preferences",
    icon: SlidersHorizontal,
    load: () => import("../preferences/PreferencesScreen.svelte"),
  },
];
