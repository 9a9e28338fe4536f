<!-- What a profile does. -->
<script lang="ts">
  import type { ProfileDraft } from "../api/client";
  import { formatLoose } from "../lib/format";
  import { formatWanted } from "../lib/placeholders";
  import { app } from "../state/app.svelte";

  const { draft }: { draft: ProfileDraft } = $props();
  const catalogue = $derived(app.catalogue(draft.protocol));
  const steps = $derived(
    draft.actions.map(({ action, args }) => {
      const label = catalogue?.actions.find(({ key }) => key === action)?.label ?? action;
      return Object.keys(args).length > 0 ? `${label} (${formatLoose(args)})` : label;
    }),
  );
</script>

<p><strong>{draft.name}</strong> <span class="muted">for {catalogue?.name}</span></p>
<dl class="facts">
  {#each catalogue?.settings ?? [] as { key, label, kind } (key)}
    {#if key in draft.settings || draft.secrets.includes(key)}
      <dt>{label}</dt>
      <dd>{key in draft.settings ? formatWanted(kind, draft.settings[key]) : "Asked for at the start"}</dd>
    {/if}
  {/each}
  {#if steps.length > 0}
    <dt>Then</dt>
    <dd>{steps.join(", ")}</dd>
  {/if}
</dl>
