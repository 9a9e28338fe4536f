// Which modules each source file imports, read from its text. Tests are left out.
// A module is named by the steps of its path below the source folder, as in ["jobs", "batch", "run"].

import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";

/** @typedef {{ from: string[], to: string[] }} Import */
/** @typedef {{ name: string, steps: string[] }} Use One name that a `use` brings in, with its whole path. */

const USE = /\buse\s+([^;]+);/g;

/**
 * @param {string} folder
 * @param {RegExp} extension
 * @returns {Map<string, string>} the text of each file, by its path without the extension
 */
function sources(folder, extension) {
  const files = readdirSync(folder, { recursive: true, encoding: "utf8" })
    .map((file) => file.replaceAll(path.sep, "/"))
    .filter((file) => extension.test(file) && !/(^|[/.])(tests?|testing)[/.]/.test(file));
  return new Map(files.map((file) => [file.replace(extension, ""), readFileSync(path.join(folder, file), "utf8")]));
}

/**
 * @param {string} folder
 * @returns {Import[]}
 */
export function scriptImports(folder) {
  return [...sources(folder, /\.(ts|svelte)$/)].flatMap(([file, text]) =>
    [...text.matchAll(/(?:from |import\()"(\.[^"]+)"/g)].map(([, target = ""]) => ({
      from: file.split("/"),
      to: path.posix.join(file, "..", target.replace(/\.svelte$/, "")).split("/"),
    })),
  );
}

/**
 * Re-exports are followed, so `crate::Session` counts as an import of the module that defines it.
 * @param {string} folder
 * @returns {Import[]}
 */
export function rustImports(folder) {
  /** @type {Map<string, { code: string, uses: Use[] }>} */
  const modules = new Map();
  for (const [file, text] of sources(folder, /\.rs$/)) {
    const code = text.replace(/^#\[cfg\(test\)\]\nmod \w+ \{[^]*/m, "").replace(/\/\/.*/g, "");
    const uses = [...code.matchAll(USE)].flatMap(([, tree = ""]) => expandUse(tree));
    modules.set(file.replace(/^(lib|main)$|\/mod$/, ""), { code: code.replace(USE, ""), uses });
  }

  /** @type {(module: string[], steps: string[]) => string[]} */
  const resolve = (module, [step, ...rest]) => {
    if (step === undefined) return module;
    if (step === "crate") return resolve([], rest);
    if (step === "self") return resolve(module, rest);
    if (step === "super") return resolve(module.slice(0, -1), rest);
    if (modules.has([...module, step].join("/"))) return resolve([...module, step], rest);
    const use = modules.get(module.join("/"))?.uses.find(({ name, steps }) => name === step && steps[0] !== step);
    return use ? resolve(module, [...use.steps, ...rest]) : module;
  };

  return [...modules].flatMap(([name, { code, uses }]) => {
    const from = name.split("/").filter(Boolean);
    const inline = [...code.matchAll(/\b(?:crate|super)(?:::\w+)+/g)].map(([found]) => found.split("::"));
    return [...uses.map(({ steps }) => steps), ...inline].map((steps) => ({ from, to: resolve(from, steps) }));
  });
}

/**
 * Turns `a::{b, c as d}` into one entry for each name.
 * @param {string} tree
 * @returns {Use[]}
 */
function expandUse(tree) {
  const group = /([\w:]*)\{([^{}]*)\}/;
  let flat = tree;
  while (group.test(flat)) {
    flat = flat.replace(group, (_, /** @type {string} */ prefix, /** @type {string} */ items) =>
      items
        .split(",")
        .filter((item) => item.trim())
        .map((item) => prefix + item.trim())
        .join(","),
    );
  }
  return flat.split(",").map((item) => {
    const [whole = "", alias] = item.trim().split(" as ");
    const steps = whole.replace(/::self$/, "").split("::");
    return { name: alias ?? steps.at(-1) ?? "", steps };
  });
}
