// Makes the system's file dialog behave as a modal one.

/**
 * Keeps the page from taking input until a dialog of another process is answered. The system cannot do
 * that for us. The Stop bar lies outside the frame and the forms, so a belt can still be stopped.
 */
export async function blockInputUntil<T>(answer: Promise<T>): Promise<T> {
  const focused = document.activeElement;
  const parts = [...document.querySelectorAll<HTMLElement>(".frame, dialog[open] > form")].filter(
    (part) => !part.inert,
  );
  for (const part of parts) part.inert = true;
  try {
    return await answer;
  } finally {
    for (const part of parts) part.inert = false;
    if (focused instanceof HTMLElement) focused.focus();
  }
}
