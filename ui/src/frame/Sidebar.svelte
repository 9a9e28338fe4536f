<!-- The buttons and shortcuts that choose a screen, and the theme's button. -->
<script lang="ts">
  import Moon from "~icons/lucide/moon";
  import Sun from "~icons/lucide/sun";
  import SunMoon from "~icons/lucide/sun-moon";

  import icon from "../../../src-tauri/icons/icon.svg";
  import { app } from "../state/app.svelte";
  import { screens } from "./screens";

  const THEMES = {
    system: { label: "Auto", icon: SunMoon, next: "light" },
    light: { label: "Light", icon: Sun, next: "dark" },
    dark: { label: "Dark", icon: Moon, next: "system" },
  } as const;
  const theme = $derived(THEMES[app.preferences.theme]);

  function onkeydown(event: KeyboardEvent): void {
    const screen = screens[Number(/^Digit(\d)$/.exec(event.code)?.[1]) - 1];
    if (!screen || !(event.ctrlKey || event.metaKey) || event.altKey || document.querySelector("dialog[open]")) return;
    event.preventDefault();
    app.screen = screen.key;
    // The next Tab goes to the screen's first control.
    document.querySelector("main")?.focus();
  }
</script>

<svelte:window {onkeydown} />

<nav aria-label="Screens">
  <img src={icon} alt="Bringup" title="Bringup {app.about?.version}" />
  {#each screens as screen, index (screen.key)}
    <button
      class="quiet"
      title="Ctrl+{index + 1}"
      aria-current={app.screen === screen.key ? "page" : undefined}
      onclick={() => (app.screen = screen.key)}
    >
      <screen.icon />{screen.label}
    </button>
  {/each}
  <span class="grow"></span>
  <button class="quiet" aria-label="Theme: {theme.label}" onclick={() => app.prefer({ theme: theme.next })}>
    <theme.icon />{theme.label}
  </button>
</nav>

<style>
  nav {
    display: flex;
    flex: none;
    flex-direction: column;
    gap: 4px;
    width: 78px;
    padding: 14px 4px 8px;
    border-right: 1px solid var(--line);
    background: var(--sunken);
  }

  img {
    width: 30px;
    margin: 0 auto 12px;
  }

  button {
    flex-direction: column;
    gap: 3px;
    padding: 8px 0 6px;
    color: var(--muted);
    font-size: 11px;
  }

  button :global(svg.lucide) {
    width: 19px;
    height: 19px;
  }

  button[aria-current],
  button[aria-current]:hover:enabled {
    background: var(--surface);
    color: var(--accent);
  }
</style>
