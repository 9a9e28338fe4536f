// Each tone has an icon, so that no state is told by colour alone.

import CircleAlert from "@lucide/svelte/icons/circle-alert";
import CircleCheck from "@lucide/svelte/icons/circle-check";
import FlaskConical from "@lucide/svelte/icons/flask-conical";
import Info from "@lucide/svelte/icons/info";
import Lock from "@lucide/svelte/icons/lock";
import TriangleAlert from "@lucide/svelte/icons/triangle-alert";
import type { Component } from "svelte";

import type { Tone as DeviceTone } from "../api/client";

export type Tone = DeviceTone | "simulated";

interface Look {
  icon: Component;
  colour: string;
  background: string;
}

function look(icon: Component, name?: string): Look {
  return { icon, colour: `var(--${name ?? "muted"})`, background: name ? `var(--${name}-soft)` : "var(--sunken)" };
}

export const TONES: Record<Tone, Look> = {
  neutral: look(Info),
  good: look(CircleCheck, "good"),
  warning: look(TriangleAlert, "warning"),
  bad: look(CircleAlert, "bad"),
  locked: look(Lock),
  simulated: look(FlaskConical, "simulated"),
};
