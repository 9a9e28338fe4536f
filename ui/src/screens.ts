// The sidebar's screens, in order.

import Binary from "@lucide/svelte/icons/binary";
import ClipboardList from "@lucide/svelte/icons/clipboard-list";
import Layers from "@lucide/svelte/icons/layers";
import Radar from "@lucide/svelte/icons/radar";
import RadioTower from "@lucide/svelte/icons/radio-tower";
import Stethoscope from "@lucide/svelte/icons/stethoscope";
import type { Component } from "svelte";

import BatchScreen from "./batch/BatchScreen.svelte";
import CheckupScreen from "./checkup/CheckupScreen.svelte";
import DecoderScreen from "./decoder/DecoderScreen.svelte";
import DevicesScreen from "./devices/DevicesScreen.svelte";
import ListenerScreen from "./listener/ListenerScreen.svelte";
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
  { key: "listener", label: "Listener", icon: RadioTower, view: ListenerScreen },
  { key: "records", label: "Records", icon: ClipboardList, view: RecordsScreen },
  { key: "decoder", label: "Decoder", icon: Binary, view: DecoderScreen },
  { key: "checkup", label: "Check-up", icon: Stethoscope, view: CheckupScreen },
];
