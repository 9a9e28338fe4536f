// The entry point: loads the styles and mounts the app.

import "./lib/locale";
import "@fontsource-variable/inter/wght.css";
import "./styles/theme.css";
import "./styles/base.css";
import "./styles/controls.css";

import { mount } from "svelte";

import App from "./App.svelte";

mount(App, { target: document.body });
