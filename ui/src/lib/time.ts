// Times are shown in the bench's zone, and always name it.

const FIELDS: Intl.DateTimeFormatOptions = {
  year: "numeric",
  month: "2-digit",
  day: "2-digit",
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  hourCycle: "h23",
};

let zone: string | undefined;
let cachedFormatter: Intl.DateTimeFormat | undefined;

/** It is built when first needed, because building the first formatter would slow the first screen. */
function formatter(): Intl.DateTimeFormat {
  const format = (timeZone?: string): Intl.DateTimeFormat =>
    new Intl.DateTimeFormat("en-GB", { ...FIELDS, timeZone, timeZoneName: "short" });
  try {
    return (cachedFormatter ??= format(zone));
  } catch {
    // The web view does not know this zone, so it uses the computer's, which every shown time then names.
    return (cachedFormatter = format());
  }
}

export function setZone(name: string | null): void {
  zone = name ?? undefined;
  cachedFormatter = undefined;
}

export function zoneName(): string {
  return formatter().resolvedOptions().timeZone;
}

function parts(time: string | number): Partial<Record<Intl.DateTimeFormatPartTypes, string>> {
  return Object.fromEntries(
    formatter()
      .formatToParts(new Date(time))
      .map((part) => [part.type, part.value]),
  );
}

/** `2026-10-25 02:30:00`, for where the zone is named nearby. */
export function localTime(time: string | number): string {
  const { year, month, day, hour, minute, second } = parts(time);
  return `${year?.padStart(4, "0")}-${month}-${day} ${hour}:${minute}:${second}`;
}

/** `2026-10-25 02:30:00 CEST` */
export function formatTime(time: string | number): string {
  return `${localTime(time)} ${parts(time).timeZoneName}`;
}

/** `2026-10-25 02:30:00 +02:00`, for a field. The offset matters in the hour that repeats when summer time ends. */
export function exactTime(time: string | number): string {
  const named = new Intl.DateTimeFormat("en-GB", { timeZone: zoneName(), timeZoneName: "longOffset" })
    .formatToParts(new Date(time))
    .find((part) => part.type === "timeZoneName");
  // Intl writes an offset as GMT+02:00, and no offset as a bare GMT.
  return `${localTime(time)} ${named?.value.slice("GMT".length) || "+00:00"}`;
}

/** The two largest units: `45 s`, `5 min`, `2 h 10 min`, `3 d 4 h`. */
export function formatDuration(seconds: number): string {
  const whole = Math.round(Math.abs(seconds));
  const amounts = [
    [Math.floor(whole / 86_400), "d"],
    [Math.floor(whole / 3600) % 24, "h"],
    [Math.floor(whole / 60) % 60, "min"],
    [whole % 60, "s"],
  ] as const;
  const first = amounts.findIndex(([amount]) => amount > 0);
  if (first < 0) return "0 s";
  const shown = amounts.slice(first, first + 2).filter(([amount]) => amount > 0);
  return shown.map((pair) => pair.join(" ")).join(" ");
}

/** How far a device's clock is off, such as `5 min fast`. Undefined if it is within the tolerance. */
export function formatClockError(seconds: number, toleranceS: number): string | undefined {
  return Math.abs(seconds) <= toleranceS ? undefined : `${formatDuration(seconds)} ${seconds > 0 ? "fast" : "slow"}`;
}
