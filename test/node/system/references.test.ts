import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openHttpReference } from "../../../src/document/read/references.js";
import { openJpmFile } from "../../../src/node/operations/open.js";
import { savePointers } from "../../../src/node/operations/pointers.js";
import { validateJpmFile } from "../../../src/node/operations/validate.js";
import { labelsOf, testDocument } from "../../support/documents.js";
import { scratchFolder } from "../../support/environment.js";

const folder = scratchFolder();
const book = join(folder, "shelf", "the #1 bök.jpm");
mkdirSync(join(folder, "shelf"));
writeFileSync(book, await testDocument(4));

test("a file beneath the document's folder is followed, and its page leads to its neighbours there", async () => {
  await savePointers(book, [3], join(folder, "hits.jpm"));
  expect(await validateJpmFile(join(folder, "hits.jpm"))).toMatchObject({ findings: [], remotePages: [1] });
  const page = await (await openJpmFile(join(folder, "hits.jpm"))).page(1);
  expect(page.label).toBe("p3");
  expect(await page.next()).toMatchObject({ label: "p4", number: 4 });
});

test("a file outside the folder is refused, with the way to allow it", async () => {
  const hits = join(folder, "shelf2", "hits.jpm");
  await savePointers(book, [2], hits);
  await expect(labelsOf(await openJpmFile(hits))).rejects.toMatchObject({
    code: "refused",
    message: expect.stringContaining(`--allow ${join(folder, "shelf")}`),
  });
  expect(await labelsOf(await openJpmFile(hits, { allow: [join(folder, "shelf")] }))).toEqual(["p2"]);
});

test("a link does not lead out of the folder", async () => {
  mkdirSync(join(folder, "linked"));
  symlinkSync(book, join(folder, "linked", "book.jpm"));
  await savePointers(join(folder, "linked", "book.jpm"), [2], join(folder, "linked", "hits.jpm"));
  await expect(labelsOf(await openJpmFile(join(folder, "linked", "hits.jpm")))).rejects.toMatchObject({
    code: "refused",
  });
});

test("a document cannot be replaced by pointers to itself", async () => {
  await expect(savePointers(book, [1], book)).rejects.toMatchObject({ code: "usage" });
});

test.for([
  "http://127.0.0.1:2/a/b.jpm",
  "http://127.0.0.1:3/shelf2/b.jpm",
  "http://127.0.0.1:3/shelf/..%2fb.jpm",
  "file:///b.jpm",
  "data:,b",
])("a remote document's reference to %s is refused before any request", async (url) => {
  const opening = openHttpReference(url, "http://127.0.0.1:1/a/book.jpm", {
    allow: ["http://127.0.0.1:3/shelf"],
    signal: AbortSignal.abort(),
  });
  await expect(opening).rejects.toMatchObject({ code: "refused" });
});
