// The types of the icons, which the plugin in vite.config.ts turns into components.
declare module "~icons/lucide/*" {
  const icon: import("svelte").Component;
  export default icon;
}
