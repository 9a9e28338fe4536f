// File names as the window shows and offers them.

/** The extensions of unit lists and lists of places. */
export const LIST_EXTENSIONS = ["csv", "tsv", "txt", "xlsx"];

/** The last part of a path, on any system. */
export function fileName(path: string): string {
  return path.split(/[\\/]/).pop() ?? path;
}
