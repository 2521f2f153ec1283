import fc from "fast-check";
import { expect, test } from "vitest";
import { parseBoxes } from "../../boxes/box.js";
import { openJpm } from "../../src/api/open.js";
import { layersOf } from "../../src/document/model/coded-page.js";
import { readingOrder, selectContents } from "../../src/document/model/contents.js";
import { contentsFromOutline, outlineOf } from "../../src/document/model/outline.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { writeToBytes } from "../../src/source/sink.js";
import { memorySource } from "../../src/source/source.js";
import {
  expectFlawless,
  greyLayer,
  htxOf,
  labelsOf,
  readAll,
  testDocument,
  testPage,
  testPages,
  utf8,
  xmlBox,
} from "../support/documents.js";

const int = (min, max) => fc.integer({ min, max });
const some = (required, optional) => fc.record({ ...required, ...optional }, { requiredKeys: Object.keys(required) });

const keptBox = fc
  .record({
    type: fc.constantFrom("xml ", "uuid", "zzzz"),
    contents: fc.uint8Array({ minLength: 16, maxLength: 24 }),
  })
  .map((box) => (box.type === "xml " ? xmlBox(`<a>${box.contents.join()}</a>`) : box));
const annotations = {
  label: fc.string({ unit: "binary", maxLength: 8 }),
  metadata: fc.array(keptBox, { minLength: 1, maxLength: 2 }),
};
const dpi = fc.record({ x: fc.constantFrom(72, 300, 203.2, 599.9988, 0.5, 100_000), y: int(1, 2400) });
const layer = fc
  .tuple(int(0, 3), int(1, 3), int(1, 3))
  .map(([first, width, height]) => greyLayer(first, width, height));
const baseColour = fc.record({
  components: fc.constant([8, 8, 12].map((depth) => ({ depth, signed: false }))),
  colourSpace: fc.constantFrom(
    { kind: "srgb" },
    { kind: "lab", parameters: { ranges: [100, 170, 200], offsets: [0, 128, 96], illuminant: 0x443635 } },
  ),
  values: fc.array(int(0, 255), { minLength: 3, maxLength: 3 }),
});
const ratio = fc.tuple(int(1, 65_535), int(1, 65_535));
const object = some(
  { layer },
  {
    ...annotations,
    baseColour,
    scale: fc.record({ x: ratio, y: ratio }),
    crop: fc.record({ x: int(1, 9), y: int(0, 9) }),
  },
);
const window = { x: int(0, 99), y: int(0, 99), width: int(1, 99), height: int(1, 99) };
const extras = { ...annotations, userDefined: fc.constant(true) };
const layoutObject = fc.oneof(
  some({ ...window, mask: object }, { ...extras, image: fc.oneof(object, fc.record({ baseColour })) }),
  some({ ...window, image: object }, extras),
);
const page = some(
  {
    width: int(1, 9999),
    height: int(1, 9999),
    layoutObjects: fc
      .array(layoutObject, { maxLength: 3 })
      .map((all) => all.map((one, index) => ({ ...one, id: index + 1 }))),
  },
  {
    ...annotations,
    rotation: fc.constantFrom(0, 90, 180, 270),
    colour: fc.oneof(fc.constantFrom("transparent", "black"), baseColour),
    resolution: some({ capture: dpi }, { display: dpi }),
    thumbnail: layoutObject.map((one) => ({ ...one, id: 0 })),
    text: int(0, 9).map((number) => ({ type: "xml ", data: utf8(htxOf(number)) })),
  },
);
const { collection } = fc.letrec((tie) => ({
  collection: some(
    { entries: fc.array(fc.oneof({ maxDepth: 2 }, fc.constant(0), tie("collection")), { minLength: 1, maxLength: 3 }) },
    annotations,
  ),
}));

const document = collection.chain((shape) => {
  let pageCount = 0;
  const number = (one) => ({
    ...one,
    entries: one.entries.map((entry) => (entry === 0 ? ++pageCount : number(entry))),
  });
  const contents = number(shape);
  contents.entries.push({ label: "Figures", auxiliary: true, entries: [pageCount, 1] });
  const pages = fc.array(page, { minLength: pageCount, maxLength: pageCount });
  return some(
    {
      pageCount: fc.constant(pageCount),
      contents: fc.constant(contents),
      pages,
      metadata: fc.array(keptBox, { maxLength: 2 }),
    },
    { thumbnail: layer },
  );
});

const storage = some(
  {},
  {
    shareCodestreams: fc.boolean(),
    interleave: int(1, 5),
    textPlace: fc.constantFrom("page", "referenced"),
    checksums: fc.boolean(),
    sharing: fc.constantFrom("shared-data", "cross-reference"),
  },
);

test("random documents come back as they were, however they are stored, and are flawless", async () => {
  await fc.assert(
    fc.asyncProperty(document, storage, async (original, options) => {
      const sharedHeaders = options.sharing && original.pages.flatMap(layersOf).slice(0, 3);
      const bytes = await encodeJpm(original, { ...options, sharedHeaders });
      expect(await readAll(bytes)).toEqual(original);
      await expectFlawless(bytes);
    }),
    { seed: 2, numRuns: 120 },
  );
});

test("any choice and order of pages keeps a true reading order, and every chapter that keeps a page", () => {
  fc.assert(
    fc.property(document, fc.array(fc.nat(), { minLength: 1, maxLength: 9 }), ({ contents, pageCount }, picks) => {
      const numbers = picks.map((pick) => (pick % pageCount) + 1);
      const selected = selectContents(contents, numbers);
      expect(readingOrder(selected)).toEqual(numbers.map((_, index) => index + 1));
      const pagesOf = (one) => one.entries.flatMap((entry) => (typeof entry === "number" ? entry : pagesOf(entry)));
      const nested = (one) =>
        one.entries.filter((entry) => typeof entry !== "number").flatMap((entry) => [entry, ...nested(entry)]);
      const survivors = nested(contents).filter((one) => pagesOf(one).some((number) => numbers.includes(number)));
      expect(
        nested(selected)
          .map(({ label }) => label)
          .sort(),
      ).toEqual(survivors.map(({ label }) => label).sort());
    }),
    { seed: 3, numRuns: 60 },
  );
});

test.for([
  ["in page order", [[1, [[2]]], [4]], false],
  ["with two entries on a page", [[2], [2, [[1]]]], true],
])("an outline %s survives", async ([, shape, auxiliary]) => {
  const items = (list = []) =>
    list.map(([number, inner]) => ({ title: `Why ${number}?`, page: number, children: items(inner) }));
  const contents = contentsFromOutline(items(shape), 5);
  expect(outlineOf(contents)).toEqual(items(shape));
  expect(contents.entries.at(-1).auxiliary ?? false).toBe(auxiliary);
  expect(await (await openJpm(await testDocument(5, { contents }))).outline()).toEqual(items(shape));
});

test("a title with characters that a label forbids survives exactly", async () => {
  const bytes = await testDocument(1, { contents: { label: "Chapter 1: Why?", entries: [1] } });
  await expectFlawless(bytes);
  expect((await openJpm(bytes)).title).toBe("Chapter 1: Why?");
});

test("pages that are left out leave a true index", async () => {
  const pages = [null, testPage(2), null, testPage(4)];
  const bytes = await encodeJpm({
    pageCount: 4,
    pages,
    contents: { entries: [{ label: "gone", entries: [1] }, 2, { label: "kept", entries: [3, 4] }] },
  });
  await expectFlawless(bytes);
  expect((await readAll(bytes)).contents).toEqual({ entries: [1, { label: "kept", entries: [2] }] });
});

test("pages share the equal pieces of their XML", async () => {
  const pages = testPages(3).map((one) => ({ ...one, text: { ...one.text, cuts: [68, 73] } }));
  const bytes = await encodeJpm(pages);
  await expectFlawless(bytes);
  expect([...parseBoxes(bytes)].filter(({ type }) => type === "htxb")).toHaveLength(2 + 3);
  expect(await (await (await openJpm(bytes)).page(3)).text()).toBe("word3");
});

test("codestreams can lie in another file", async () => {
  let bytes: Uint8Array;
  const data = await writeToBytes(async (sink) => {
    bytes = await testDocument(2, {}, { dataFile: { url: "data.bin", sink } });
  });
  expect(data).toHaveLength(2 * 32);
  const openReference = async (url) => memorySource({ "data.bin": data }[url]);
  await expectFlawless(bytes, { openReference });
  expect((await readAll(bytes, { openReference })).pages).toEqual(testPages(2));
});

test("a rights box sets the header's flag", async () => {
  await expectFlawless(await testDocument(1, { metadata: [{ ...xmlBox("<r/>"), type: "jp2i" }] }));
});

test.for([
  [{ pageCount: 2, pages: testPages(1) }, "there are 1 pages, not the 2 announced"],
  [{ pageCount: 2, pages: testPages(2), contents: { entries: [2, 1] } }, "pages 1 to 2 once each, in order"],
  [[testPage(1, { width: 0 })], "a page cannot be 0 × 4"],
  [[testPage(1, { metadata: [{ type: "lobj", contents: utf8("") }] })], "cannot be given as metadata"],
  [[], "at least one page"],
])("the writer refuses what would make an invalid file (%#)", async ([input, message]) => {
  await expect(encodeJpm(input)).rejects.toMatchObject({ code: "usage", message: expect.stringContaining(message) });
});

test("the web profile is claimed only where it is known to hold", async () => {
  await expect(testDocument(1, {}, { webProfile: true })).rejects.toThrow("an image is coded as uncompressed");
  const { encodeStream } = await import("../../src/codecs/registry.js");
  const stream = await encodeStream("mmr", {
    kind: "bitmap",
    width: 8,
    height: 4,
    stride: 1,
    data: Uint8Array.of(1, 2, 3, 4),
  });
  const mask = { layer: { ...stream, colourSpace: { kind: "bilevel" } } };
  const bytes = await encodeJpm([testPage(1, { layoutObjects: [{ id: 1, x: 0, y: 0, width: 8, height: 4, mask }] })], {
    webProfile: true,
  });
  await expectFlawless(bytes);
  expect([...parseBoxes(bytes)][2].contents[4]).toBe(1);
  expect(await labelsOf(bytes)).toEqual(["p1"]);
});
