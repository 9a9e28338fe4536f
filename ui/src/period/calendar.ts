// Calendar days as `yyyy-mm-dd`. They have no zone: the backend turns them into times.

export interface NamedPeriod {
  key: string;
  label: string;
  /** The first and last day. */
  days: [string, string];
}

function day(year: number, monthIndex: number, date: number): string {
  return new Date(Date.UTC(year, monthIndex, date)).toISOString().slice(0, 10);
}

function partsOf(date: string): [year: number, monthIndex: number, date: number] {
  const parsed = new Date(`${date}T00:00:00Z`);
  return [parsed.getUTCFullYear(), parsed.getUTCMonth(), parsed.getUTCDate()];
}

/** The days since Monday. */
function weekday(date: string): number {
  return (new Date(`${date}T00:00:00Z`).getUTCDay() + 6) % 7;
}

export function addDays(date: string, days: number): string {
  const [year, month, dayOfMonth] = partsOf(date);
  return day(year, month, dayOfMonth + days);
}

/** The first day of the month that lies this many months on. */
export function monthStart(date: string, months = 0): string {
  const [year, month] = partsOf(date);
  return day(year, month + months, 1);
}

/** Six weeks from Monday that hold the date's month. */
export function monthGrid(date: string): string[] {
  const first = monthStart(date);
  return Array.from({ length: 42 }, (_, index) => addDays(first, index - weekday(first)));
}

/** The day that a text starts with, if it is written as this module writes days. */
export function leadingDay(text: string): string | undefined {
  const date = /^\d{4}-\d\d-\d\d/.exec(text.trim())?.[0];
  return date && !Number.isNaN(Date.parse(date)) ? date : undefined;
}

export function namedPeriods(today: string): NamedPeriod[] {
  const monday = addDays(today, -weekday(today));
  return [
    { key: "today", label: "Today", days: [today, today] },
    { key: "yesterday", label: "Yesterday", days: [addDays(today, -1), addDays(today, -1)] },
    { key: "last_7_days", label: "Last 7 days", days: [addDays(today, -6), today] },
    { key: "last_week", label: "Last week", days: [addDays(monday, -7), addDays(monday, -1)] },
    { key: "this_month", label: "This month", days: [monthStart(today), today] },
    { key: "last_month", label: "Last month", days: [monthStart(today, -1), addDays(monthStart(today), -1)] },
  ];
}
