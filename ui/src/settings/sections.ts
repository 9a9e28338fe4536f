// How a catalogue's settings are laid out, and which of them a form must ask for.

import type { Setting, Values } from "../api/client";

export interface Section {
  key: string;
  title: string;
  /** Its fields travel in one write. */
  together: boolean;
  fields: Setting[];
}

/** By group, except that settings which travel together get a section of their own. */
export function sectionsOf(settings: Setting[]): Section[] {
  const sections = new Map<string, Section>();
  for (const field of settings) {
    const title = field.group || "General";
    const key = field.together ? `together:${field.together}` : `group:${title}`;
    const section = sections.get(key) ?? { key, title, together: Boolean(field.together), fields: [] };
    section.fields.push(field);
    sections.set(key, section);
  }
  return [...sections.values()];
}

/** The sections with only those fields whose words hold every word of the search. */
export function searched(sections: Section[], search: string): Section[] {
  const words = search.toLowerCase().split(/\s+/);
  const narrow = (section: Section): Section => {
    const isFound = ({ label, key }: Setting): boolean =>
      words.every((word) => `${section.title} ${label} ${key}`.toLowerCase().includes(word));
    const found = section.fields.filter(isFound);
    return { ...section, fields: section.together && found.length > 0 ? section.fields : found };
  };
  return sections.map(narrow).filter((section) => section.fields.length > 0);
}

/** Whether the unit was asked for it and has none. A clock that was never set gives no time, yet can be set. */
export function isLacking(setting: Setting, read: Values): boolean {
  return setting.readable && setting.kind.type !== "clock" && !(setting.key in read);
}

/** The settings that must be given too, because one that they travel with has been. */
export function missingCompanions(settings: Setting[], typed: Values): Setting[] {
  const begun = new Set(settings.filter(({ key }) => key in typed).map(({ together }) => together));
  return settings.filter(({ key, together }) => together && begun.has(together) && !(key in typed));
}
