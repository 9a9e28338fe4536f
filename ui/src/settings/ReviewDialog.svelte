<script lang="ts">
  import type { Consent, Plan, Setting } from "../api/client";
  import ConsentDialog from "../device/ConsentDialog.svelte";
  import { formatSetting, plural } from "../lib/format";
  import type { Connection } from "../state/connection.svelte";

  interface Props {
    plan: Plan;
    settings: Setting[];
    connection: Connection;
    run: (consent: Consent) => Promise<void>;
    onclose: () => void;
  }

  const { plan, settings, connection, run, onclose }: Props = $props();
  const changed = $derived(settings.filter((setting) => setting.key in plan.changes));
</script>

<ConsentDialog
  title="Apply {plural(changed.length, 'change')}?"
  verb="Apply"
  risks={plan.risks}
  {connection}
  {run}
  {onclose}
>
  <table>
    <thead><tr><th>Setting</th><th>Now</th><th>New</th></tr></thead>
    <tbody>
      {#each changed as { key, label, kind, readable } (key)}
        <tr>
          <td>{label}</td>
          <td class="muted">{readable ? formatSetting(kind, plan.before[key]) : "Cannot be read"}</td>
          <td><strong>{formatSetting(kind, plan.changes[key])}</strong></td>
        </tr>
      {/each}
    </tbody>
  </table>
</ConsentDialog>
