<!-- How a job on many devices reaches them. -->
<script lang="ts">
  interface Props {
    hasPassword: boolean;
    password: string;
    links: number;
  }

  let { hasPassword, password = $bindable(), links = $bindable() }: Props = $props();
</script>

<div class="row">
  {#if hasPassword}
    <label class="above grow">
      <span>Current password, if the devices have one</span>
      <input type="password" autocomplete="off" bind:value={password} />
    </label>
  {/if}
  <label class="above">
    <span>Devices at once</span>
    <select bind:value={links}>
      {#each [1, 2, 3, 4, 6, 8] as count (count)}<option value={count}>{count}</option>{/each}
    </select>
  </label>
</div>
