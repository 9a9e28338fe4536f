// The sidebar's screens, in order.

import Binary from "@lucide/svelte/icons/binary";
import Radar from "@lucide/svelte/icons/radar";
import RadioTower from "@lucide/svelte/icons/radio-tower";
import type { Component } from "svelte";

import DecoderScreen from "./decoder/DecoderScreen.svelte";
import DevicesScreen from "./devices/DevicesScreen.svelte";
import ListenerScreen from "./listener/ListenerScreen.svelte";
import Maintenance from "./maintenance/Maintenance.svelte";

export interface Screen {
  key: string;
  label: string;
  icon: Component;
  view: Component;
}

export const screens: Screen[] = [
  { key: "devices", label: "Devices", icon: Radar, view: DevicesScreen },
  { key: "listener", label: "Listener", icon: RadioTower, view: ListenerScreen },
  { key: "decoder", label: "Decoder", icon: Binary, view: DecoderScreen },
  { key: "records", label: "Records", icon: Binary, view: Maintenance },
];
