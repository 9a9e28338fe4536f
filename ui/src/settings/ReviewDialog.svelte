<!-- Shows each setting's present and new value before they are written. -->
<script lang="ts">
  import ConsentDialog from "../actions/ConsentDialog.svelte";
  import type { Consent, Kind, Plan, Setting } from "../api/client";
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

{#snippet value(kind: Kind, given: unknown)}
  {#each kind.type === "list" && Array.isArray(given) && given.length > 0 ? given.map( (row) => [row] ) : [given] as line, index (index)}
    <span class="line">{formatSetting(kind, line)}</span>
  {/each}
{/snippet}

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
      {#each changed as { key, label, group, kind, readable } (key)}
        <tr>
          <td>
            {label}{#if settings.some((other) => other.label === label && other.key !== key)}<span class="muted">
                &nbsp;· {group}
              </span>{/if}
          </td>
          <td class="muted">
            {#if readable}{@render value(kind, plan.before[key])}{:else}Cannot be read{/if}
          </td>
          <td><strong>{@render value(kind, plan.changes[key])}</strong></td>
        </tr>
      {/each}
    </tbody>
  </table>
</ConsentDialog>

<style>
  td {
    min-width: 96px;
    vertical-align: top;
  }

  .line {
    display: block;
  }

  .line + .line {
    margin-top: 4px;
  }
</style>
