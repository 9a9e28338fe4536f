<!-- A modal dialog with a title, a scrolling body and buttons. -->
<script lang="ts">
  import type { Snippet } from "svelte";

  interface Props {
    title: string;
    /** Escape was pressed. The dialog stays until its owner removes it. */
    onclose: () => void;
    /** Enter, or the button of type submit. */
    onsubmit?: () => void;
    wide?: boolean;
    children: Snippet;
    buttons: Snippet;
  }

  const { title, onclose, onsubmit, wide = false, children, buttons }: Props = $props();
  const id = $props.id();

  function show(dialog: HTMLDialogElement): () => void {
    const opener = document.activeElement;
    dialog.showModal();
    return () => opener instanceof HTMLElement && opener.focus();
  }

  function replaceDefault(event: Event, handler?: () => void): void {
    event.preventDefault();
    handler?.();
  }
</script>

<dialog class:wide aria-labelledby={id} {@attach show} oncancel={(event) => replaceDefault(event, onclose)} {onclose}>
  <form onsubmit={(event) => replaceDefault(event, onsubmit)}>
    <h1 {id}>{title}</h1>
    <div class="body stack">{@render children()}</div>
    <footer class="row">{@render buttons()}</footer>
  </form>
</dialog>

<style>
  dialog {
    width: 580px;
    max-width: none;
    max-height: none;
    margin: auto;
    padding: 0;
    border: 1px solid var(--line);
    border-radius: 10px;
    background: var(--surface);
    color: inherit;
  }

  dialog::backdrop {
    background: rgb(10 14 20 / 45%);
  }

  form {
    display: flex;
    flex-direction: column;
    max-height: calc(100vh - 48px);
  }

  .wide {
    width: min(1080px, 100vw - 48px);
  }

  .wide form {
    height: calc(100vh - 48px);
  }

  h1 {
    padding: 16px 20px 6px;
    font-size: 16px;
    overflow-wrap: anywhere;
  }

  .body {
    flex: 1 1 auto;
    min-height: 0;
    padding: 6px 20px 16px;
    overflow-y: auto;
  }

  footer {
    justify-content: flex-end;
    padding: 12px 20px;
    border-top: 1px solid var(--line);
  }
</style>
