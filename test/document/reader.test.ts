import { crc32 as zlibCrc32 } from "node:zlib";
import { expect, test } from "vitest";
import { encodeBoxes, parseBoxes } from "../../boxes/box.js";
import * as kinds from "../../boxes/kinds.js";
import { openJpm } from "../../src/api/open.js";
import { crc32 } from "../../src/core/crc32.js";
import { validateJpm } from "../../src/document/validate/validate.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { readAll, testDocument, testPage, testPages, xmlBox } from "../support/documents.js";

function counting(bytes) {
  const reads = [];
  const read = async (offset, length) => {
    reads.push(length);
    return bytes.subarray(offset, offset + length);
  };
  return { size: bytes.length, read, reads };
}

test("opening reads the index and no page, and a page takes two reads more", async () => {
  const chapters = Array.from({ length: 500 }, (_, nth) => ({
    label: `c${nth}`,
    entries: [...Array(10).keys()].map((page) => 10 * nth + page + 1),
  }));
  const source = counting(await testDocument(5000, { contents: { entries: chapters }, metadata: [xmlBox("<a/>")] }));
  const document = await openJpm(source);
  expect(source.reads).toHaveLength(2);
  await (await document.page(4000)).coded();
  expect(source.reads).toHaveLength(4);
  expect(await document.metadata()).toEqual([xmlBox("<a/>")]);
  expect(source.reads.length).toBeLessThan(12);
  source.reads.length = 0;
  expect(await document.findPage("p4321")).toBe(4321);
  expect(source.reads).toHaveLength(2);
});

test("a Blob opens like bytes", async () => {
  expect((await readAll(new Blob([await testDocument(2)]))).pages).toEqual(testPages(2));
});

test("next and previous cross collections and skip auxiliary ones", async () => {
  const contents = {
    entries: [
      { entries: [1, { entries: [2] }] },
      { label: "aside", auxiliary: true, entries: [1] },
      { entries: [{ entries: [3, 4] }] },
    ],
  };
  const document = await openJpm(await testDocument(4, { contents }));
  for (const [step, first, expected] of [
    ["next", 1, [1, 2, 3, 4]],
    ["previous", 4, [4, 3, 2, 1]],
  ]) {
    const seen = [];
    for (let page = await document.page(first); page; page = await page[step]()) seen.push(page.number);
    expect(seen).toEqual(expected);
  }
});

test("a page that is not there is a usage error", async () => {
  await expect((await openJpm(await testDocument(2))).page(3)).rejects.toMatchObject({
    code: "usage",
    message: "there is no page 3; the document has pages 1 to 2",
  });
});

test("a cancelled read is a JpmError", async () => {
  await expect((await openJpm(await testDocument(1))).page(1, { signal: AbortSignal.abort() })).rejects.toMatchObject({
    code: "aborted",
  });
});

test("the checksum is zlib's", () => {
  const bytes = Uint8Array.from({ length: 1001 }, (_, index) => index * index);
  for (const length of [0, 1, 7, 1001])
    expect(crc32(bytes.subarray(0, length))).toBe(zlibCrc32(bytes.subarray(0, length)));
});

test("validate notices a flipped bit in every byte of a layer or a text, and copying does not hide it", async () => {
  const bytes = await testDocument(1);
  const { text, layoutObjects } = testPage(1);
  for (const data of [text.data, layoutObjects[0].image.layer.data]) {
    const start = Buffer.from(bytes).indexOf(data);
    for (let at = start; at < start + data.length; at++) {
      const flipped = bytes.map((byte, index) => (index === at ? byte ^ (1 << (at % 8)) : byte));
      const warnings = [];
      const copy = await encodeJpm(await readAll(flipped, { onWarning: (line) => warnings.push(line) }));
      expect(warnings).toEqual(["page 1: the page is damaged: it does not match its checksums"]);
      for (const file of [flipped, copy])
        expect((await validateJpm(file)).findings.map(({ rule }) => rule)).toContain("checksum");
    }
  }
});

test("a damaged page does not hide the others", async () => {
  const bytes = await testDocument(3);
  [...parseBoxes(bytes)].filter(({ type }) => type === "page")[1].contents.fill(7);
  const document = await openJpm(bytes);
  await expect(document.page(2)).rejects.toMatchObject({ code: "damaged", page: 2 });
  expect(await (await document.page(3)).text()).toBe("word3");
});

/** A file whose main collection is at 61, followed by these boxes. */
async function fileOf(...boxes) {
  return new Uint8Array([...(await testDocument(1)).subarray(0, 61), ...encodeBoxes(boxes)]);
}
const collectionOf = (...entries) =>
  kinds.pageCollection.make({
    children: [
      kinds.pageTable.make({ entries: entries.map(([offset, flags]) => ({ offset, length: 0, reference: 0, flags })) }),
    ],
  });

test("collections that double at each level are refused before they are walked", async () => {
  const levels = Array.from({ length: 40 }, (_, level) => collectionOf([111 + 50 * level, 0], [111 + 50 * level, 0]));
  await expect(openJpm(await fileOf(...levels, collectionOf([0, 1])))).rejects.toThrow(
    /entries in a document's page collections is over .* --max-pages/,
  );
});

test("collections nested too deeply are refused", async () => {
  const levels = Array.from({ length: 100 }, (_, level) => collectionOf([96 + 35 * level, 0]));
  await expect(openJpm(await fileOf(...levels))).rejects.toThrow("--max-nesting");
});

test.for([
  ["refers to itself", (id) => [kinds.sharedReference.make({ id })], "--max-nesting"],
  [
    "grows tenfold at each level",
    (id) => (id < 9 ? Array(10).fill(kinds.sharedReference.make({ id: id + 1 })) : []),
    "--max-boxes",
  ],
])("shared data that %s is refused", async ([, childrenOf, flag]) => {
  const shared = [...Array(10).keys()].map((id) =>
    kinds.sharedData.make({ id, children: [kinds.layoutObject.make({ children: childrenOf(id) })] }),
  );
  const page = kinds.page.make({ children: [kinds.sharedReference.make({ id: 0 })] });
  const document = await openJpm(await fileOf(collectionOf([96, 1]), page, ...shared));
  await expect(document.page(1)).rejects.toMatchObject({ code: "limit", message: expect.stringContaining(flag) });
});

test("a palette that shared data repeats is refused before it is unpacked", async () => {
  const palette = kinds.palette.make({ rowCount: 60_000, bits: [7], rows: Array(60_000).fill([0]) });
  const page = kinds.page.make({ children: Array(10_000).fill(kinds.sharedReference.make({ id: 0 })) });
  const bytes = await fileOf(collectionOf([96, 1]), page, kinds.sharedData.make({ id: 0, children: [palette] }));
  await expect((await openJpm(bytes)).page(1)).rejects.toThrow("--max-boxes");
});

test("fragments that repeat the file many times over are refused before they are joined", async () => {
  const fragments = Array(60_000).fill({ offset: 0, length: 800_000, reference: 0 });
  const page = kinds.page.make({
    children: [kinds.crossReference.make({ type: "xml ", children: [kinds.fragmentList.make({ fragments })] })],
  });
  const bytes = await fileOf(collectionOf([96, 1]), page);
  await expect((await openJpm(bytes)).page(1)).rejects.toThrow("--max-expansion");
  await expect((await openJpm(bytes, { limits: { fragments: 1000 } })).page(1)).rejects.toThrow("--max-fragments");
});
