// Grouping and searching a form's settings.

import { expect, test } from "vitest";

import type { Setting } from "../api/client";
import { isLacking, missingCompanions, searched, sectionsOf } from "./sections";

function setting(key: string, group: string, together: string | null = null, type = "switch"): Setting {
  return { key, label: key, group, together, readable: !together, kind: { type } } as Setting;
}

const age = setting("age", "Wearer", "profile");
const language = setting("language", "Display", "profile");
const bright = setting("brightness", "Display");
const settings = [age, bright, language];

test("settings that travel together stay together, also in a search", () => {
  const keys = (search: string) => searched(sectionsOf(settings), search).map(({ fields }) => fields.map((f) => f.key));
  expect(keys("")).toEqual([["age", "language"], ["brightness"]]);
  expect(keys("LANG")).toEqual([["age", "language"]]);
  expect(keys("display bri")).toEqual([["brightness"]]);
  expect(keys("alarm")).toEqual([]);
});

test("giving one of a set asks for the others", () => {
  expect(missingCompanions(settings, { brightness: true })).toEqual([]);
  expect(missingCompanions(settings, { age: 9 })).toEqual([language]);
});

test("only what could have been read can be lacking", () => {
  const all = [...settings, setting("clock", "", null, "clock")];
  expect(all.filter((each) => isLacking(each, {}))).toEqual([bright]);
  expect(isLacking(bright, { brightness: false })).toBe(false);
});
