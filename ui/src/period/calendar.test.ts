// Named periods and the month grid.

import { expect, it } from "vitest";
import { monthGrid, namedPeriods } from "./calendar";

it("names periods across the turn of a year and in a leap year", () => {
  const days = (today, key) => namedPeriods(today).find((period) => period.key === key).days;
  expect(days("2027-01-03", "last_month")).toEqual(["2026-12-01", "2026-12-31"]);
  expect(days("2027-01-03", "last_week")).toEqual(["2026-12-21", "2026-12-27"]);
  expect(days("2028-03-31", "last_month")).toEqual(["2028-02-01", "2028-02-29"]);
  expect(days("2028-03-01", "last_7_days")).toEqual(["2028-02-24", "2028-03-01"]);
  expect([monthGrid("2026-02-14")[0], monthGrid("2026-06-14")[0]]).toEqual(["2026-01-26", "2026-06-01"]);
});
