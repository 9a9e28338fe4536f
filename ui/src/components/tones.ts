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
