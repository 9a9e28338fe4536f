<!-- How a write ended: verified, sent, differs or failed. -->
<script lang="ts">
  import type { Proof } from "../api/client";
  import Badge from "./Badge.svelte";

  const { proof }: { proof: Proof | null } = $props();

  const BADGES = {
    verified: { tone: "good", label: "Verified" },
    sent: { tone: "neutral", label: "Sent" },
    differs: { tone: "bad", label: "Differs" },
    failed: { tone: "bad", label: "Failed" },
    unknown: { tone: "warning", label: "Outcome unknown" },
  } as const;
</script>

<Badge {...BADGES[proof ?? "unknown"]} />
