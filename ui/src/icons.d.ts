// See vite.config.ts.
declare module "~icons/lucide/*" {
  const icon: import("svelte").Component;
  export default icon;
}
