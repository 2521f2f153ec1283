// An sshfs folder reports a file's size from a cache until the file is read. Here `fstat` does the same.
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test, vi } from "vitest";
import { appendJpm, editJpm } from "../../../src/index-node.js";
import { site } from "../../server/client.js";
import { labelsOf, testDocument, testPages } from "../../support/documents.js";
import { scratchFolder } from "../../support/environment.js";

/** The sizes that the cache has, by inode. */
const cache = vi.hoisted(() => new Map());

const cached = vi.hoisted(() => (stats) => {
  const size = cache.get(Number(stats.ino));
  return size === undefined ? stats : Object.assign(stats, { size: stats.size.constructor(size) });
});

vi.mock("node:fs", async (original) => {
  const real = await original();
  return {
    ...real,
    fstatSync: (...args) => cached(real.fstatSync(...args)),
    readSync(fd, ...args) {
      cache.delete(real.fstatSync(fd).ino);
      return real.readSync(fd, ...args);
    },
  };
});

vi.mock("node:fs/promises", async (original) => {
  const real = await original();
  return {
    ...real,
    async open(...args) {
      const handle = await real.open(...args);
      const stat = handle.stat.bind(handle);
      return Object.assign(handle, { stat: async (options) => cached(await stat(options)) });
    },
  };
});

const folder = scratchFolder();
const book = join(folder, "book.jpm");

beforeEach(async () => {
  writeFileSync(book, await testDocument(1));
  const { ino, size } = statSync(book);
  await appendJpm(book, { pageCount: 1, pages: testPages(1, 2) });
  cache.set(ino, size);
  return () => cache.clear();
});

test("append follows pages that another machine has just added", async () => {
  await appendJpm(book, { pageCount: 1, pages: testPages(1, 3) });
  expect(await labelsOf(readFileSync(book))).toEqual(["p1", "p2", "p3"]);
});

test.for(["book.jpm", "copy.jpm"])("an edit to %s keeps them", async (name) => {
  await editJpm(book, join(folder, name), { title: "New" });
  expect(await labelsOf(readFileSync(join(folder, name)))).toEqual(["p1", "p2"]);
});

test("the server sends them", async () => {
  const { body } = await (await site(folder)).get("/book.jpm");
  expect(await labelsOf(body)).toEqual(["p1", "p2"]);
});
