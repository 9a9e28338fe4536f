import { svelte } from "@sveltejs/vite-plugin-svelte";
import { svelteTesting } from "@testing-library/svelte/vite";
import { defineConfig } from "vitest/config";

export default defineConfig({
  plugins: [svelte(), svelteTesting()],
  // The content security policy allows no inlined fonts.
  build: { assetsInlineLimit: 0, target: "safari16", rolldownOptions: { checks: { pluginTimings: false } } },
  test: { environment: "jsdom", globals: true },
});
