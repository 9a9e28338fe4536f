// Clicking a control on a page that may move between the aim and the click.

interface ClickWatch {
  /** Ends the watch, and says whether the click reached its control. It is gone if the click reloaded the page. */
  clickLanded?: () => boolean;
}

/** Runs in the page: a click that would land beside the control is kept from the page. */
function blockMissedClick(control: HTMLInputElement): void {
  const parts = [control, ...(control.labels ?? [])];
  const watch = new AbortController();
  let hasMissed = false;
  let hasLanded = false;
  const onMouseEvent = (event: Event) => {
    hasMissed ||= !parts.some((part) => event.composedPath().includes(part));
    if (hasMissed) {
      event.preventDefault();
      event.stopImmediatePropagation();
    } else if (event.type === "click") {
      hasLanded = true;
      watch.abort();
    }
  };
  for (const type of ["mousedown", "mouseup", "click"])
    addEventListener(type, onMouseEvent, { capture: true, signal: watch.signal });
  (globalThis as unknown as ClickWatch).clickLanded = () => (watch.abort(), hasLanded);
}

/** The driver clicks where the control was a moment ago. Returns whether it was still there. */
export async function tryClick(browser: WebdriverIO.Browser, control: WebdriverIO.Element): Promise<boolean> {
  await browser.execute(blockMissedClick, control as unknown as HTMLInputElement);
  const refusal = await browser.elementClick(control.elementId).catch((error: unknown) => error);
  const hasLanded = await browser.execute(() => (globalThis as unknown as ClickWatch).clickLanded?.() ?? true);
  if (!hasLanded && refusal instanceof Error) throw refusal;
  return hasLanded;
}
