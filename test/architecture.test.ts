import { readdirSync, readFileSync } from "node:fs";
import { builtinModules } from "node:module";
import { dirname, join, relative, sep } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { root } from "./support/environment.js";

/** From the top down. A folder imports only from rows below its own. */
const ROWS = [
  ["src/cli", "src"],
  ["src/server", "src/viewer", "src/batch"],
  ["src/node"],
  ["src/mrc", "src/render", "src/pdf"],
  ["src/document"],
  ["src/codecs"],
  ["src/source", "src/raster"],
  ["htx"],
  ["boxes"],
];

const importsOf = (path) =>
  ts.preProcessFile(readFileSync(path, "utf8"), true, true).importedFiles.map(({ fileName }) => fileName);

function folderOf(path) {
  const parts = relative(root, dirname(path)).split(sep);
  return parts.slice(0, parts[0] === "src" ? 2 : 1).join("/");
}

const rowOf = (folder) => ROWS.findIndex((row) => row.includes(folder));

const sources = ["boxes", "htx", "src"]
  .flatMap((top) => readdirSync(join(root, top), { recursive: true }).map((name) => join(root, top, name)))
  .filter((path) => path.endsWith(".ts") && !path.includes(`${sep}generated${sep}`));

test("imports run one way", () => {
  const wrong = sources.flatMap((path) =>
    importsOf(path)
      .filter((name) => name.startsWith("."))
      .filter((name) => {
        const [from, to] = [path, join(dirname(path), name)].map(folderOf);
        return rowOf(from) < 0 || (from !== to && rowOf(to) <= rowOf(from));
      })
      .map((name) => `${relative(root, path)} imports ${name}`),
  );
  expect(sources.length).toBeGreaterThan(100);
  expect(wrong).toEqual([]);
});

test.for(["index", "boxes", "htx", "viewer"])("the built entry %s reaches no Node module in a browser", (entry) => {
  const files = new Set([join(root, "dist", `${entry}.js`)]);
  const packages = new Set();
  for (const path of files) {
    for (const name of importsOf(path)) {
      if (name === "#jpeg-backend") files.add(join(root, "dist/jpeg-browser.js"));
      else if (name.startsWith(".")) files.add(join(dirname(path), name));
      else packages.add(name);
    }
  }
  const nodeOnly = [...builtinModules, "sharp", "piscina", "send", "commander"];
  expect([...packages].filter((name) => name.startsWith("node:") || nodeOnly.includes(name))).toEqual([]);
});
