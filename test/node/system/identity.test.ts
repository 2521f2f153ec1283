import { linkSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as library from "../../../src/index-node.js";
import { labelsOf, testDocument } from "../../support/documents.js";
import { jpmkit, scratchFolder } from "../../support/environment.js";

const scratch = scratchFolder();
const book = Buffer.from(await testDocument(3));

/** A folder with `real/b.jpm`, a link to its folder, and a link and a hard link to it. */
function fresh() {
  const cwd = mkdtempSync(join(scratch, "case-"));
  const at = (name) => join(cwd, name);
  mkdirSync(at("real"));
  writeFileSync(at("real/b.jpm"), book);
  symlinkSync(at("real"), at("alias"), "junction");
  symlinkSync(at("real/b.jpm"), at("link.jpm"));
  linkSync(at("real/b.jpm"), at("hard.jpm"));
  return { cwd, at, isIntact: () => readFileSync(at("real/b.jpm")).equals(book) };
}

const REFUSED = { code: "usage", message: expect.stringMatching(/would replace|is a link to/) };

test("search does not save its hits over the document by way of a linked folder", () => {
  const { cwd, isIntact } = fresh();
  const { status, stderr } = jpmkit(["search", "alias/b.jpm", "word2", "--save", "real/b.jpm"], { cwd });
  expect([status, isIntact()]).toEqual([2, true]);
  expect(stderr).toContain("real/b.jpm: the output would replace an input");
});

test.for(["alias/b.jpm", "link.jpm", "hard.jpm"])("%s is known for the document itself", async (name) => {
  const { at, isIntact } = fresh();
  await expect(library.savePointers(at("real/b.jpm"), [1], at(name))).rejects.toMatchObject(REFUSED);
  await expect(library.savePointers(at(name), [1], at("real/b.jpm"))).rejects.toMatchObject(REFUSED);
  expect(isIntact()).toBe(true);
});

describe("a file that the input points into", () => {
  test.for(
    Object.entries({
      optimize: (input, output) => library.optimizeJpm(input, output),
      repair: (input, output) => library.optimizeJpm(input, output, { repair: true }),
      edit: (input, output) => library.editJpm(input, output, {}),
      split: (input, output) => library.splitJpm(input, "1", output),
      merge: (input, output) => library.mergeJpm([input, input], output),
      search: (input, output) => library.savePointers(input, [1], output),
    }),
  )("is not replaced by %s", async ([, run]) => {
    const { at, isIntact } = fresh();
    await library.savePointers(at("real/b.jpm"), ["p2"], at("hits.jpm"));
    await expect(run(at("hits.jpm"), at("alias/b.jpm"))).rejects.toMatchObject(REFUSED);
    expect(isIntact()).toBe(true);
  });
});

test("no other kind of output is written over the document", async () => {
  const { cwd, at, isIntact } = fresh();
  for (const name of ["out.pdf", "out.txt", "out.ppm", "page-0001.htx"]) symlinkSync(at("real/b.jpm"), at(name));
  const input = at("real/b.jpm");
  const document = await library.openJpm(input);
  await expect(library.exportPdf(input, at("out.pdf"))).rejects.toMatchObject(REFUSED);
  await expect(library.renderToFiles(document, at("out.ppm"), { pages: [1] })).rejects.toMatchObject(REFUSED);
  await expect(library.extractJpm(input, cwd)).rejects.toMatchObject(REFUSED);
  await document.close();
  writeFileSync(at("unnamed"), book);
  expect(jpmkit(["text", "unnamed", "-o", "alias/../unnamed"], { cwd }).status).toBe(2);
  expect([isIntact(), readFileSync(at("unnamed")).equals(book)]).toEqual([true, true]);
});

test("build does not write through a link to one of a folder's scans", async () => {
  const { at } = fresh();
  writeFileSync(at("real/1.pgm"), "P5 1 1 255 x");
  symlinkSync(at("real/1.pgm"), at("out.jpm"));
  await expect(library.buildJpm(at("real"), at("out.jpm"))).rejects.toMatchObject(REFUSED);
});

test("build does not take in its earlier output by way of a linked folder", async () => {
  const { at } = fresh();
  writeFileSync(at("real/1.pgm"), "P5 1 1 255 x");
  const build = () => library.buildJpm(at("alias"), at("real/out.pdf"), { mode: "lossless", jobs: 1 });
  expect([(await build()).pageCount, (await build()).pageCount]).toEqual([1, 1]);
});

test("merge and append warn when they take in their own output", async () => {
  const { at } = fresh();
  const warnings = [];
  const options = { onWarning: (line) => warnings.push(line) };
  await library.mergeJpm([at("real/b.jpm"), at("link.jpm")], at("real/all.jpm"), options);
  expect(warnings).toEqual([]);
  await library.mergeJpm([at("alias/all.jpm"), at("real/b.jpm")], at("real/all.jpm"), options);
  await library.appendJpm(at("real/b.jpm"), at("hard.jpm"), options);
  expect(warnings).toEqual([expect.stringMatching(/all.jpm: .*twice/), expect.stringMatching(/b.jpm: .*twice/)]);
  expect(await labelsOf(readFileSync(at("real/all.jpm")))).toHaveLength(9);
});

test("a rewrite whose input is missing leaves no folder", async () => {
  const { cwd, at } = fresh();
  await expect(library.optimizeJpm(at("none.jpm"), at("new/out.jpm"))).rejects.toMatchObject({ code: "io" });
  expect(readdirSync(cwd)).not.toContain("new");
});
