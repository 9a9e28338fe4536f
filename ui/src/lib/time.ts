// Times are shown in the bench's zone, and always name it.

let zone: string | undefined;
let made: Intl.DateTimeFormat | undefined;

/** Made when first needed, since the first one is slow to make. */
function clock(): Intl.DateTimeFormat {
  const [numeric, two] = ["numeric", "2-digit"] as const;
  const parts = { year: numeric, month: two, day: two, hour: two, minute: two, second: two };
  const format = (timeZone?: string): Intl.DateTimeFormat =>
    new Intl.DateTimeFormat("en-GB", { ...parts, hourCycle: "h23", timeZone, timeZoneName: "short" });
  try {
    return (made ??= format(zone));
  } catch {
    // A zone that the web view does not know. Its own is the same computer's.
    return (made = format());
  }
}

export function setZone(name: string | null): void {
  zone = name ?? undefined;
  made = undefined;
}

export function zoneName(): string {
  return clock().resolvedOptions().timeZone;
}

function parts(time: string | number): Partial<Record<Intl.DateTimeFormatPartTypes, string>> {
  return Object.fromEntries(
    clock()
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

/** `2026-10-25 02:30:00 +02:00`, for a field: the offset tells the two hours of the autumn night apart. */
export function exactTime(time: string | number): string {
  const local = localTime(time);
  const minutes = Math.round((Date.parse(`${local.replace(" ", "T")}Z`) - new Date(time).getTime()) / 60_000);
  const offset = new Date(Math.abs(minutes) * 60_000).toISOString().slice(11, 16);
  return `${local} ${minutes < 0 ? "-" : "+"}${offset}`;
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
