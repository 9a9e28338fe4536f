<!-- Who does a job, and for whom. -->
<script lang="ts">
  import type { JobDetails } from "../api/client";

  let { details = $bindable() }: { details: JobDetails } = $props();
</script>

<label class="above grow"><span>Operator</span><input bind:value={details.operator} /></label>
<label class="above grow"><span>Customer</span><input bind:value={details.customer} /></label>
<label class="above grow"><span>Job number</span><input bind:value={details.job} /></label>
