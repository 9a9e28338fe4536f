<!-- Edits a profile. No device is needed, though one that was read before can be copied. -->
<script lang="ts">
  import { untrack } from "svelte";

  import { type Action, call, type ProfileDraft } from "../api/client";
  import Dialog from "../components/Dialog.svelte";
  import FailureNote from "../components/FailureNote.svelte";
  import { grouped } from "../lib/format";
  import { app } from "../state/app.svelte";
  import { batch } from "../state/batch.svelte";
  import { Loader } from "../state/loader.svelte";
  import { stored } from "../state/stored.svelte";
  import { toasts } from "../state/toasts.svelte";
  import ProfileField from "./ProfileField.svelte";

  const { initial, onclose }: { initial: ProfileDraft; onclose: () => void } = $props();
  let draft = $state.raw(untrack(() => initial));
  /** Grows when the draft is replaced as a whole, so that its fields start again. */
  let generation = $state(0);

  const catalogue = $derived(app.catalogue(draft.protocol));
  const settings = $derived(catalogue?.settings.filter((setting) => setting.writable) ?? []);
  void stored.loadAll();
  const sources = $derived(stored.devices.filter((device) => Object.keys(device.settings).length > 0));
  const isEmpty = $derived(Object.keys(draft.settings).length + draft.secrets.length + draft.actions.length === 0);
  const checked = new Loader(() => {
    const current = draft;
    return isEmpty ? undefined : () => call("finish_profile", { draft: current });
  }, 120);

  const isUnattended = ({ risks, args }: Action): boolean =>
    risks.every(({ kind }) => kind !== "moves") && args.every(({ kind }) => !["secret", "file"].includes(kind.type));

  function put(values: Record<string, unknown>, key: string, value: unknown): Record<string, unknown> {
    return Object.fromEntries(
      Object.entries({ ...values, [key]: value }).filter(([, each]) => each !== undefined && each !== null),
    );
  }

  function set(key: string, value: unknown): void {
    const secrets = [...draft.secrets.filter((other) => other !== key), ...(value === null ? [key] : [])];
    draft = { ...draft, settings: put(draft.settings, key, value), secrets };
  }

  function replace(next: Partial<ProfileDraft>): void {
    draft = {
      protocol: draft.protocol,
      settings: {},
      secrets: [],
      actions: [],
      ...next,
      name: draft.name || next.name || "",
    };
    generation++;
  }

  function copy(index: string): void {
    const device = sources[Number(index)];
    if (device) call("draft_from_device", { device: device.key }).then(replace, toasts.fail);
  }

  function addAction(action: string): void {
    draft = { ...draft, actions: [...draft.actions, { action, args: {} }] };
  }

  function setArgument(index: number, key: string, value: unknown): void {
    const actions = draft.actions.map((step, n) =>
      n === index ? { ...step, args: put(step.args, key, value) } : step,
    );
    draft = { ...draft, actions };
  }

  function removeAction(index: number): void {
    draft = { ...draft, actions: draft.actions.filter((_, n) => n !== index) };
    generation++;
  }

  function submit(): void {
    if (!checked.value || checked.busy) return;
    batch.setProfile(checked.value);
    onclose();
  }
</script>

<Dialog title={initial.protocol ? "Edit the profile" : "New profile"} wide {onclose} onsubmit={submit}>
  <div class="row">
    <label class="above grow">
      <span>Profile name</span>
      <input bind:value={() => draft.name, (name) => (draft = { ...draft, name })} />
    </label>
    <label class="above grow">
      <span>Kind of device</span>
      <select bind:value={() => draft.protocol, (protocol) => replace({ protocol })}>
        <option value="" disabled>Choose…</option>
        {#each app.about?.catalogues ?? [] as { id, name } (id)}<option value={id}>{name}</option>{/each}
      </select>
    </label>
    <label class="above grow">
      <span>Copy a device, as last read</span>
      {#key generation}
        <select disabled={sources.length === 0} onchange={(event) => copy(event.currentTarget.value)}>
          <option selected disabled>{sources.length > 0 ? "Choose…" : "None has been read yet"}</option>
          {#each sources as { key, name, model, device_id, simulated }, index (key)}
            <option value={index}>{device_id} · {name ?? model}{simulated ? " (simulated)" : ""}</option>
          {/each}
        </select>
      {/key}
    </label>
  </div>

  {#key generation}
    {#each grouped(settings, "General") as [group, fields] (group)}
      <fieldset aria-label={group}>
        <h2>{group}</h2>
        {#each fields as field (field.key)}
          {@const value = draft.secrets.includes(field.key) ? null : draft.settings[field.key]}
          <ProfileField {field} {value} onchange={(next) => set(field.key, next)} />
        {/each}
      </fieldset>
    {/each}
    {#if catalogue?.actions.some(isUnattended)}<h2>Then</h2>{/if}
    {#each draft.actions as step, index (index)}
      {@const action = catalogue?.actions.find(({ key }) => key === step.action)}
      <div>
        <div class="row">
          {index + 1}. {action?.label}
          <button type="button" class="quiet" aria-label="Remove {action?.label}" onclick={() => removeAction(index)}>
            Remove
          </button>
        </div>
        {#each action?.args ?? [] as field (field.key)}
          <ProfileField {field} value={step.args[field.key]} onchange={(next) => setArgument(index, field.key, next)} />
        {/each}
      </div>
    {/each}
  {/key}
  {#if catalogue?.actions.some(isUnattended)}
    {#key draft.actions.length}
      <div>
        <select aria-label="Add an action" onchange={(event) => addAction(event.currentTarget.value)}>
          <option selected disabled>Add an action…</option>
          {#each catalogue.actions.filter(isUnattended) as { key, label } (key)}<option value={key}>
              {label}
            </option>{/each}
        </select>
      </div>
    {/key}
  {/if}

  {#snippet buttons()}
    <div class="grow"><FailureNote failure={checked.failure} /></div>
    <button type="button" onclick={onclose}>Cancel</button>
    <button class="primary" disabled={!checked.value || checked.busy}>Use this profile</button>
  {/snippet}
</Dialog>
