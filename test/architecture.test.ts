import { readdirSync, readFileSync } from "node:fs";
import { builtinModules } from "node:module";
import { dirname, join, relative, sep } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { root } from "./support/environment.js";

/** From the top down. A folder imports only from rows below its own. Files in no listed subfolder go with their parent. */
const ROWS = [
  ["src"],
  ["src/cli"],
  ["src/server", "src/viewer", "src/batch"],
  ["src/node/operations"],
  ["src/node/workers"],
  ["src/node/compare"],
  ["src/node/ingest"],
  ["src/node/image-formats"],
  ["src/node/system"],
  ["src/api"],
  ["src/mrc", "src/render", "src/pdf", "src/prepare"],
  ["src/document/validate", "src/document/in-place"],
  ["src/document/transform"],
  ["src/document/read", "src/document/write"],
  ["src/document/text"],
  ["src/document/format"],
  ["src/document/model"],
  ["src/codecs"],
  ["src/source", "src/raster"],
  ["htx", "boxes"],
  ["src/core"],
];

const importsOf = (path) =>
  ts.preProcessFile(readFileSync(path, "utf8"), true, true).importedFiles.map(({ fileName }) => fileName);

const nameOf = (path) => relative(root, path).split(sep).join("/");

/** The deepest listed folder that holds the file. `src` itself holds only the entry points. */
function folderOf(name) {
  if (/^src\/[^/]+$/.test(name)) return "src";
  return ROWS.flat().find((folder) => folder !== "src" && name.startsWith(`${folder}/`));
}

const rowOf = (folder) => ROWS.findIndex((row) => row.includes(folder));

/** Each source file, with the source files that it imports, for types and lazily too. */
const graph = new Map(
  ["boxes", "htx", "src"]
    .flatMap((top) => readdirSync(join(root, top), { recursive: true }).map((name) => join(root, top, name)))
    .filter((path) => path.endsWith(".ts") && !path.includes(`${sep}generated${sep}`))
    .map((path) => [
      nameOf(path),
      importsOf(path)
        .filter((name) => name.startsWith("."))
        .map((name) => nameOf(join(dirname(path), name.replace(/(\.js)?$/, ".ts")))),
    ]),
);

test("every source file is in a folder of the layout", () => {
  expect(graph.size).toBeGreaterThan(100);
  expect([...graph.keys()].filter((name) => !folderOf(name))).toEqual([]);
});

test("imports run one way", () => {
  const wrong = [...graph].flatMap(([name, imports]) =>
    imports
      .filter((other) => folderOf(name) !== folderOf(other) && rowOf(folderOf(other)) <= rowOf(folderOf(name)))
      .map((other) => `${name} imports ${other}`),
  );
  expect(wrong).toEqual([]);
});

test("no file imports itself by way of others", () => {
  const [finished, circles] = [new Set(), []];
  function visit(name, trail) {
    if (trail.includes(name)) circles.push([...trail.slice(trail.indexOf(name)), name].join(" > "));
    else if (!finished.has(name)) {
      for (const other of graph.get(name) ?? []) visit(other, [...trail, name]);
      finished.add(name);
    }
  }
  for (const name of graph.keys()) visit(name, []);
  expect(circles).toEqual([]);
});

test.for(["index", "boxes", "htx", "viewer"])("the built entry %s reaches no Node module in a browser", (entry) => {
  const files = new Set([join(root, "dist", `${entry}.js`)]);
  const packages = new Set();
  for (const path of files) {
    for (const name of importsOf(path)) {
      if (name === "#jpeg-backend") files.add(join(root, "dist/jpeg-browser.js"));
      else if (name === "#fetch") files.add(join(root, "dist/fetch-browser.js"));
      else if (name.startsWith(".")) files.add(join(dirname(path), name));
      else packages.add(name);
    }
  }
  const nodeOnly = [...builtinModules, "sharp", "undici", "send", "commander"];
  expect([...packages].filter((name) => name.startsWith("node:") || nodeOnly.includes(name))).toEqual([]);
});
