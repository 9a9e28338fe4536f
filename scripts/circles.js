// Fails if a folder imports, directly or by way of others, a neighbour that imports it back. `npm run lint` runs this.
// The files within one folder may refer to each other freely.

import { existsSync, readdirSync } from "node:fs";
import path from "node:path";

import { rustImports, scriptImports } from "./lib/imports.js";
import { root } from "./lib/run.js";

/** @typedef {import("./lib/imports.js").Import} Import */
/** @typedef {Map<string, Map<string, Import>>} Graph For each file or folder, its neighbours that it imports. */

const crates = readdirSync(path.join(root, "src-tauri/crates")).map((name) => `src-tauri/crates/${name}/src`);
const circles = [
  ...["protocols/src", "src-tauri/src", ...crates].flatMap((folder) => circlesIn(folder, rustImports)),
  ...circlesIn("ui/src", scriptImports),
];
for (const circle of circles) console.error(circle);
if (circles.length > 0) process.exitCode = 1;

/**
 * @param {string} folder
 * @param {(folder: string) => Import[]} readImports
 * @returns {string[]} for each folder that is part of a circle, the imports that make its shortest one
 */
function circlesIn(folder, readImports) {
  const graph = neighbours(readImports(path.join(root, folder)));
  return [...graph.keys()]
    .filter((node) => existsSync(path.join(root, folder, node)))
    .flatMap((node) => {
      const lines = wayBack(graph, node)?.map(({ from, to }) => `  ${from.join("/")} imports ${to.join("/")}`);
      return lines ? [[`${folder}/${node} is in an import circle:`, ...lines].join("\n")] : [];
    });
}

/**
 * An import counts between the two neighbours at which its paths part.
 * @param {Import[]} imports
 * @returns {Graph}
 */
function neighbours(imports) {
  /** @type {Graph} */
  const graph = new Map();
  for (const each of imports) {
    const depth = each.from.findIndex((step, index) => step !== each.to[index]) + 1;
    // Neither parts from the other if one contains the other.
    if (depth === 0 || depth > each.to.length) continue;
    const from = each.from.slice(0, depth).join("/");
    const to = each.to.slice(0, depth).join("/");
    graph.set(from, (graph.get(from) ?? new Map()).set(to, each));
  }
  return graph;
}

/**
 * A breadth-first search from a node to itself.
 * @param {Graph} graph
 * @param {string} start
 * @returns {Import[] | undefined}
 */
function wayBack(graph, start) {
  /** @type {Map<string, Import[]>} */
  const ways = new Map([[start, []]]);
  for (const [node, way] of ways) {
    for (const [next, step] of graph.get(node) ?? []) {
      if (next === start) return [...way, step];
      if (!ways.has(next)) ways.set(next, [...way, step]);
    }
  }
  return undefined;
}
