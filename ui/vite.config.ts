import { svelte } from "@sveltejs/vite-plugin-svelte";
import { svelteTesting } from "@testing-library/svelte/vite";
import icons from "unplugin-icons/vite";
import { defineConfig } from "vitest/config";

// An icon becomes plain markup without properties. Components that build their paths one by one
// are the slowest part of the first screen.
const plainIcons = icons({
  compiler: { extension: "svelte", compiler: (svg) => svg.replace("<svg", '<svg class="lucide" aria-hidden="true"') },
});

export default defineConfig({
  plugins: [plainIcons, svelte(), svelteTesting()],
  // The content security policy allows no inlined fonts.
  build: { assetsInlineLimit: 0, target: "safari16", rolldownOptions: { checks: { pluginTimings: false } } },
  test: { environment: "jsdom", globals: true },
});
