import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { encodeBoxHeader } from "../../boxes/box.js";
import { openJpm } from "../../src/api/open.js";
import { concatBytes } from "../../src/core/bytes.js";
import { appendPages } from "../../src/document/in-place/append.js";
import { fillCopy, startCopy } from "../../src/document/in-place/client-copy.js";
import { DocumentReader } from "../../src/document/read/reader.js";
import { validateJpm } from "../../src/document/validate/validate.js";
import { writeToBytes } from "../../src/source/sink.js";
import { memorySource } from "../../src/source/source.js";
import {
  expectFlawless,
  readAll,
  recordingFile,
  testDocument,
  testPage,
  testPages,
  xmlBox,
} from "../support/documents.js";
import { root } from "../support/environment.js";

const readerOf = (bytes) => DocumentReader.open(memorySource(bytes));
const conformance = (name) => new Uint8Array(readFileSync(join(root, "test/conformance/cases", name)));
const errorsIn = async (bytes, options) =>
  (await validateJpm(bytes, options)).findings.filter(({ severity }) => severity === "error");
const contents = {
  label: "Book",
  entries: [1, { label: "Two", entries: [2, 3] }, { label: "Figures", auxiliary: true, entries: [3, 1] }],
};

async function append(bytes, pages, { failAt, ...more } = {}) {
  const file = recordingFile(bytes, failAt);
  const failure = await appendPages(file, await readerOf(bytes), { pageCount: pages.length, pages, ...more }).then(
    () => undefined,
    (error) => error,
  );
  return { states: file.states, failure };
}

describe.for([
  ["a file with chapters", () => testDocument(3, { contents })],
  ["a one-page file, whose page has no locator", () => testDocument(1)],
  ["a file whose last box has no stated length", () => conformance("box-lengths.jpm")],
  ["a file with shared data", () => conformance("shared-data.jpm")],
  ["a file with its pages out of order", () => conformance("collections-shuffled.jpm")],
])("appending to %s", ([, make]) => {
  const added = testPages(2, 50);

  test("leaves the old document or the new one, valid, wherever it is killed, and can then be run again", async () => {
    const old = await readAll(await make());
    const { states, failure } = await append(await make(), added);
    expect(failure).toBeUndefined();
    await expectFlawless(states.at(-1));
    expect((await readAll(states.at(-1))).contents).toEqual({
      ...old.contents,
      entries: [...old.contents.entries, old.pageCount + 1, old.pageCount + 2],
    });
    for (const state of states) {
      const { pages } = await readAll(state);
      expect([old.pages, [...old.pages, ...added]]).toContainEqual(pages);
      expect(await errorsIn(state)).toEqual([]);
      const again = (await append(state, [testPage(60)])).states.at(-1);
      expect((await readAll(again)).pages).toEqual([...pages, testPage(60)]);
      expect(await errorsIn(again)).toEqual([]);
      expect((await (await (await openJpm(again)).page(pages.length)).next()).label).toBe("p60");
    }
  });

  test("reports a failure at any write if, and only if, the document is still the old one", async () => {
    const bytes = await make();
    const old = (await readAll(bytes)).pages;
    const steps = (await append(bytes, added)).states.length - 1;
    for (let failAt = 0; failAt < steps; failAt++) {
      const { states, failure } = await append(bytes, added, { failAt });
      expect((await readAll(states.at(-1))).pages).toEqual(failure ? old : [...old, ...added]);
      expect(await errorsIn(states.at(-1))).toEqual([]);
    }
  });
});

test("an appended document's title, metadata and gaps are kept true", async () => {
  const more = { contents: { label: "Annex", entries: [1, 2] }, metadata: [xmlBox("<annex/>")] };
  const grown = (await append(await testDocument(12), [null, testPage(13)], more)).states.at(-1);
  await expectFlawless(grown);
  const document = await openJpm(grown);
  expect(await document.outline()).toEqual([{ title: "Annex", page: 13, children: [] }]);
  expect(await document.metadata()).toEqual(more.metadata);
});

test("pages beyond 4 GB are written and read", async () => {
  // Only what is written takes memory; the rest of the file reads as zeros.
  const start = await testDocument(2);
  const writes = [{ offset: 0, bytes: concatBytes([start, encodeBoxHeader("mdat", 5e9)]) }];
  const source = () => ({
    size: Math.max(start.length + 16 + 5e9, ...writes.map(({ offset, bytes }) => offset + bytes.length)),
    async read(from, length) {
      const out = new Uint8Array(length);
      for (const { offset, bytes } of writes.filter((one) => one.offset < from + length)) {
        out.set(bytes.subarray(Math.max(0, from - offset), from + length - offset), Math.max(0, offset - from));
      }
      return out;
    },
  });
  const file = {
    ...recordingFile([]),
    write: (offset, bytes) => writes.push({ offset, bytes }),
    truncate: async () => {},
  };
  await appendPages(file, await DocumentReader.open(source()), { pageCount: 1, pages: [testPage(3)] });
  expect((await readAll(source())).pages).toEqual(testPages(3));
  await expectFlawless(source());
});

describe("a client copy", async () => {
  const remote = await testDocument(3, { contents, metadata: [xmlBox("<a/>")] });
  const edited = await testDocument(3, { contents, metadata: [xmlBox("<b/>")] });
  const source = (version = "1") => ({
    ...memorySource(version === "1" ? remote : edited, "http://127.0.0.1/book.jpm"),
    url: "http://127.0.0.1/book.jpm",
    version,
  });
  const online = { openReference: async () => source() };
  const empty = await writeToBytes(async (sink) => startCopy(sink, await DocumentReader.open(source())));

  async function fill(bytes, numbers, { failAt, version } = {}) {
    const file = recordingFile(bytes, failAt);
    const result = await fillCopy(
      file,
      await readerOf(bytes),
      await DocumentReader.open(source(version)),
      numbers,
    ).catch((error) => error);
    return { states: file.states, result };
  }

  test("opens its fetched pages offline, and refuses the others", async () => {
    const { states, result } = await fill(empty, [3]);
    expect(result).toEqual({ pageCount: 3, fetched: [3], remote: [1, 2] });
    const document = await openJpm(states.at(-1));
    expect(await (await document.page(3)).text()).toBe("word3");
    await expect(document.page(1)).rejects.toThrow("--allow http://127.0.0.1");
    expect(await validateJpm(states.at(-1))).toMatchObject({
      valid: true,
      remotePages: [1, 2],
      findings: [{ severity: "info" }],
    });
    await expectFlawless(states.at(-1), online);
  });

  test("is valid wherever it is killed or a write fails, and resumes to the whole document", async () => {
    const killed = (await fill(empty, [3, 1, 2])).states;
    const failed = await Promise.all(
      killed.map(async (_, failAt) => (await fill(empty, [3, 1, 2], { failAt })).states.at(-1)),
    );
    for (const state of [...killed, ...failed]) {
      expect(await errorsIn(state, online)).toEqual([]);
      expect((await readAll(state, online)).pages).toEqual(testPages(3));
      const whole = (await fill(state, [1, 2, 3])).states.at(-1);
      await expectFlawless(whole);
      expect(await readAll(whole)).toEqual(await readAll(remote));
    }
  });

  test("is never mixed with another version of the origin", async () => {
    const { states, result } = await fill(empty, [1], { version: "2" });
    expect(result.code).toBe("changed");
    expect(states).toHaveLength(1);
  });

  test("does not take over a file that is not one", async () => {
    expect((await fill(await testDocument(3), [1])).result.message).toContain("is not a fetched copy");
  });
});
