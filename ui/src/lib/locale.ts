// Under the C locale WebKitGTK gives "C" as the language. That is no language tag, and uPlot throws
// on it while loading, which leaves the window blank. So this is imported before anything else.

try {
  Intl.getCanonicalLocales(navigator.language);
} catch {
  Object.defineProperty(navigator, "language", { value: "en-GB" });
}

export {};
