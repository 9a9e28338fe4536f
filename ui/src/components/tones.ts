// Each tone has an icon, so that no state is told by colour alone.

import CircleAlert from "~icons/lucide/circle-alert";
import CircleCheck from "~icons/lucide/circle-check";
import FlaskConical from "~icons/lucide/flask-conical";
import Info from "~icons/lucide/info";
import Lock from "~icons/lucide/lock";
import TriangleAlert from "~icons/lucide/triangle-alert";
import type { Component } from "svelte";

import type { Tone as DeviceTone } from "../api/client";

export type Tone = DeviceTone | "simulated";

interface ToneStyle {
  icon: Component;
  colour: string;
  background: string;
}

function toneStyle(icon: Component, name?: string): ToneStyle {
  return { icon, colour: `var(--${name ?? "muted"})`, background: name ? `var(--${name}-soft)` : "var(--sunken)" };
}

export const TONES: Record<Tone, ToneStyle> = {
  neutral: toneStyle(Info),
  good: toneStyle(CircleCheck, "good"),
  warning: toneStyle(TriangleAlert, "warning"),
  bad: toneStyle(CircleAlert, "bad"),
  locked: toneStyle(Lock),
  simulated: toneStyle(FlaskConical, "simulated"),
};
