import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { openJpm } from "../../src/api/open.js";
import { editFrom } from "../../src/cli/edit-flags.js";
import { findPages } from "../../src/document/model/page-names.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import * as jpmkit from "../../src/index-node.js";
import { staticHost } from "../source/host.js";
import { labelsOf, testDocument, testPage } from "../support/documents.js";
import { jpmkitAsync, scratchFolder } from "../support/environment.js";

const LABELS = ["i", "ii", "iii", "1", "2", "A", "A-1", "A-2", "Plate 1, recto"];
const bytes = await encodeJpm({
  pageCount: LABELS.length,
  pages: LABELS.map((label, index) => testPage(index + 1, { label })),
  contents: { entries: [1, 2, 3, 4, 5, { label: "Annex", entries: [6, 7, 8, 9] }] },
});
const document = await openJpm(bytes);
const cwd = scratchFolder();
const book = join(cwd, "book.jpm");
writeFileSync(book, bytes);

async function server() {
  const started = await jpmkit.serve(cwd, { port: 0 });
  onTestFinished(() => started.close());
  return `${started.url}book.jpm`;
}

describe("labels", () => {
  test.for([
    ["ii", [2]],
    ["i-iii,5", [1, 2, 3, 5]],
    ["iii – i", [3, 2, 1]],
    ["2–3", [2, 3]],
    ["-ii", [1, 2]],
    ['1,"1"-"2"', [1, 4, 5]],
    ["A-1", [7]],
    ["A-1-A-2", [7, 8]],
    ["A-2-", [8, 9]],
    ['"A"-5', [6, 5]],
    ['"Plate 1, recto",i', [9, 1]],
    [
      ["iii", 1, '"2"'],
      [3, 1, 5],
    ],
  ])("%j names pages %j", async ([range, numbers]) => {
    expect(await findPages(range, document)).toEqual(numbers);
  });

  test.for(["iv", "i-iv", "", "1,", ",1", "-", "1 2", "10", ["iv"]])("%j is a usage error", async (range) => {
    await expect(findPages(range, document)).rejects.toMatchObject({ code: "usage" });
  });

  test("stand in the options of the library", async () => {
    const output = join(cwd, "part.jpm");
    expect((await document.page("iii")).number).toBe(3);
    expect((await document.coded("i-ii")).pageCount).toBe(2);
    expect((await jpmkit.describeJpm(book, { pages: "A-1" })).pages).toMatchObject([{ number: 7 }]);
    await jpmkit.splitJpm(book, "ii-iii", output);
    expect(await labelsOf(readFileSync(output))).toEqual(["ii", "iii"]);
    await jpmkit.editJpm(book, output, { pages: ["A", 1] });
    expect(await labelsOf(readFileSync(output))).toEqual(["A", "i"]);
    expect((await jpmkit.exportPdf(book, join(cwd, "part.pdf"), { pages: "A-" })).pageCount).toBe(4);
    await jpmkit.extractJpm(book, join(cwd, "parts"), { pages: ["ii"] });
    expect(readdirSync(join(cwd, "parts"))).toContain("page-0002.htx");
    expect(await jpmkit.renderToFiles(document, join(cwd, "%d.ppm"), { pages: "A" })).toEqual([join(cwd, "6.ppm")]);
    const { url } = await staticHost(bytes);
    expect((await jpmkit.fetchJpm(url, join(cwd, "copy.jpm"), { pages: "ii" })).fetched).toEqual([2]);
    expect((await jpmkit.extractText(document, { pages: ["iii"] }).next()).value).toContain("word3");
  });

  test("stand in a command's range", async () => {
    expect(await jpmkitAsync(["text", book, "--pages", "ii-iii"])).toMatchObject({ stdout: "word2\n\fword3\n\f" });
  });

  test("stand in the flags of edit, and a value may still hold an equals sign", async () => {
    const flags = { order: "A", remove: "A-1-", pages: "ii", rotate: ["i-ii=90"], label: ["x=y", "iii=last"] };
    const edit = await editFrom(flags, document, { onWarning() {} });
    expect(edit.pages).toEqual([6, 1, 2, 3, 4, 5]);
    expect(await Promise.all([1, 2, 3].map(edit.page))).toMatchObject([
      { rotate: 90 },
      { rotate: 90, label: "x=y" },
      { label: "last" },
    ]);
  });

  test("stand in a file of annotations", async () => {
    const annotations = join(cwd, "notes.json");
    writeFileSync(annotations, '[{ "page": "iii", "box": [0, 0, 4, 4], "note": "Stain" }]');
    const edit = await editFrom({ annotations }, document, { onWarning() {} });
    expect((await edit.page(3)).annotations).toEqual([{ box: [0, 0, 4, 4], note: "Stain" }]);
    expect((await edit.page(2)).annotations).toEqual([]);
  });

  test("stand in the server's pages", async () => {
    const reply = await fetch(`${await server()}?type=text&coll=Annex&pages=A-2-`);
    expect(await reply.json()).toMatchObject([{ page: 8 }, { page: 9 }]);
  });
});

describe.for([
  ["a static host", async () => (await staticHost(bytes)).url],
  ["our server", server],
])("a URL on %s", ([, start]) => {
  test.for([
    ["page=3", "iii"],
    ["page=A-1", "A-1"],
    ["token=a%20b&coll=Annex&page=3", "A-2"],
  ])("selects %s", async ([query, label]) => {
    expect(await labelsOf(`${await start()}?${query}`)).toEqual([label]);
  });

  test("fails for a page that is not there", async () => {
    await expect(openJpm(`${await start()}?page=10`)).rejects.toThrow(/no page|404/);
  });
});

test("the server's own replies for a collection and a search open as they are", async () => {
  const url = `${await server()}?coll=Annex&format=jpm`;
  expect(await labelsOf(url)).toEqual(LABELS.slice(5));
  expect(await labelsOf(`${url}&search=word7`)).toEqual(["A-1"]);
});

describe("a URL on a static host", () => {
  test("selects the page for a command", async () => {
    const url = `${(await staticHost(bytes)).url}?page=3`;
    expect(await jpmkitAsync(["text", url])).toMatchObject({ status: 0, stdout: "word3\n\f" });
    expect(await jpmkitAsync(["text", url, "--pages", "iii"])).toMatchObject({ status: 0, stdout: "word3\n\f" });
  });

  test.for(
    Object.entries({
      optimize: (url, output) => jpmkit.optimizeJpm(url, output),
      fetch: (url, output) => jpmkit.fetchJpm(url, output),
      edit: (url, output) => jpmkit.editJpm(url, output, { title: "One" }),
      merge: (url, output) => jpmkit.mergeJpm([url], output),
      split: (url, output) => jpmkit.splitJpm(url, "1-", output),
    }),
  )("selects the page for %s", async ([name, run]) => {
    const output = join(cwd, `${name}.jpm`);
    await run(`${(await staticHost(bytes)).url}?page=3`, output);
    expect(await labelsOf(readFileSync(output))).toEqual(["iii"]);
  });

  test("gives a page that still leads to its neighbours", async () => {
    const page = await (await openJpm(`${(await staticHost(bytes)).url}?page=3`)).page(1);
    expect((await page.next()).label).toBe("1");
  });

  test("does not take the only page of a file for page 17", async () => {
    await expect(openJpm(`${(await staticHost(await testDocument(1))).url}?page=17`)).rejects.toThrow("no page 17");
  });

  test("leaves a script's own parameter alone", async () => {
    expect((await openJpm(`${(await staticHost(bytes)).origin}/index.php?page=2`)).pageCount).toBe(9);
  });
});
