// Reaching a control with keys alone.

const TAB = "\uE004";
const SHIFT = "\uE008";
const RIGHT = "\uE014";
const DOWN = "\uE015";
const MOST_KEYS = 400;

/** Runs in the page: which key brings the focus nearer. */
function nextMove(goal: HTMLElement): "there" | "tab" | "back" | "right" | "down" {
  const at = document.activeElement ?? document.body;
  if (at === goal) return "there";
  if (goal.matches("[role=tab]") && at.parentElement === goal.parentElement) return "right";
  const group = (element: Element) => (element.matches("[type=radio]") ? element.getAttribute("name") : null);
  if (group(goal) && group(at) === group(goal)) return "down";
  return at.compareDocumentPosition(goal) & Node.DOCUMENT_POSITION_PRECEDING ? "back" : "tab";
}

export async function tabTo(browser: WebdriverIO.Browser, control: unknown, name: string): Promise<void> {
  for (let count = 0; count < MOST_KEYS; count++) {
    const move = await browser.execute(nextMove, control as HTMLElement);
    if (move === "there") return;
    await browser.keys({ tab: [TAB], back: [SHIFT, TAB], right: [RIGHT], down: [DOWN] }[move]);
  }
  throw new Error(`"${name}" cannot be reached with the keyboard.`);
}
