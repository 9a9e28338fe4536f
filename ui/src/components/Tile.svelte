<!-- One large figure with its label. -->
<script lang="ts">
  const { label, value, detail }: { label: string; value: string; detail?: string } = $props();
</script>

<div class="card tile">
  <div class="muted small">{label}</div>
  <div class="value numbers clip" class:long={value.length > 9} title={value}>{value}</div>
  {#if detail}<div class="muted small clip">{detail}</div>{/if}
</div>

<style>
  .tile {
    flex: 1 1 130px;
    min-width: 0;
    padding: 11px 14px;
  }

  .value {
    font-size: 21px;
    font-weight: 620;
  }

  .value.long {
    font-size: 17px;
    line-height: 30px;
  }
</style>
