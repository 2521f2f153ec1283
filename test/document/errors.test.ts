import { describe, expect, test, vi } from "vitest";
import { dumpBox, encodeBoxes, encodeBoxHeader, kinds, parseBoxes } from "../../boxes/index.js";
import { openJpm } from "../../src/api/open.js";
import { JpmError } from "../../src/core/error.js";
import { contentsFromOutline } from "../../src/document/model/outline.js";
import { describeDocument } from "../../src/document/read/describe.js";
import { FileSet } from "../../src/document/read/file-set.js";
import { parsePage } from "../../src/document/read/parse-page.js";
import { DocumentReader } from "../../src/document/read/reader.js";
import { extractText } from "../../src/document/text/export.js";
import { withText } from "../../src/document/text/page-text.js";
import { searchDocument } from "../../src/document/text/search.js";
import { editDocument, editPage } from "../../src/document/transform/edit.js";
import { mergeDocuments } from "../../src/document/transform/merge.js";
import { salvage } from "../../src/document/transform/repair.js";
import { validateJpm } from "../../src/document/validate/validate.js";
import { encodeJpm, writeJpm } from "../../src/document/write/writer.js";
import { writeToBytes } from "../../src/source/sink.js";
import { memorySource } from "../../src/source/source.js";
import { staticHost } from "../source/host.js";
import { greyLayer, readAll, testDocument, testPage, testPages, utf8 } from "../support/documents.js";

vi.mock("../../src/document/read/parse-page.js", { spy: true });

async function drain(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

const pageWith = (image) => testPage(1, { layoutObjects: [{ id: 1, x: 0, y: 0, width: 8, height: 4, image }] });
const sound = await testDocument(2);
/** Its picture lies beyond the first read. */
const large = await encodeJpm([pageWith({ layer: greyLayer(0, 300, 300) }), testPage(2)]);
const badText = { type: "uuid", data: utf8("sixteen bytes id and no zlib stream") };
const withBadText = await encodeJpm([testPage(1, { text: badText })]);
const wrongChecksum = await encodeJpm([pageWith({ layer: { ...greyLayer(0), wrongChecksum: 1 } })]);
const split = await testDocument(1, {}, { dataFile: { url: "data.bin", sink: { write() {} } } });
const misshapen = { width: 100, height: 1000 };

const repair = async (source) => drain((await salvage(new FileSet(source, {}).main)).pages);
const describeAll = async (source) => describeDocument(await DocumentReader.open(source), [1, 2]);

describe("what a caller's code throws reaches the caller unchanged", () => {
  const lateSource = (fail) => ({
    size: large.length,
    read: async (offset, length) => (offset > 0 ? fail() : large.subarray(0, length)),
  });
  const failingPages = (fail) => ({ pageCount: 1, pages: { [Symbol.iterator]: fail } });
  const calls = {
    "a source, on opening": (fail) => openJpm({ size: 99, read: fail }),
    "a source, on reading": (fail) => readAll(lateSource(fail)),
    "a source, on validating": (fail) => validateJpm(lateSource(fail)),
    "a source, on searching": async (fail) => drain(searchDocument(await openJpm(lateSource(fail)), "word")),
    "a source, on finding a label": async (fail) => (await openJpm(lateSource(fail))).findPage("p2"),
    "a source, on closing": (fail) => validateJpm({ ...memorySource(sound), close: fail }),
    "a sink": (fail) => writeJpm({ write: fail }, { pageCount: 1, pages: testPages(1) }),
    "a data file's sink": (fail) => testDocument(1, {}, { dataFile: { url: "a", sink: { write: fail } } }),
    "a writer": (fail) => writeToBytes(fail),
    "pages, on writing": (fail) => encodeJpm(failingPages(fail)),
    "pages, on merging": (fail) => encodeJpm(mergeDocuments([failingPages(fail)])),
    "a document's page edits": async (page) =>
      encodeJpm(await editDocument(await DocumentReader.open(memorySource(sound)), { page })),
    onFetch: async (onFetch) => validateJpm((await staticHost(sound)).url, { onFetch }),
    "onProgress, on writing": (onProgress) => testDocument(1, {}, { onProgress }),
    "onProgress, on validating": (onProgress) => validateJpm(sound, { onProgress }),
    "onProgress, on searching": async (onProgress) => drain(searchDocument(await openJpm(sound), "a", { onProgress })),
    "onWarning, on reading": (onWarning) => readAll(wrongChecksum, { onWarning }),
    "onWarning, from withText": async (onWarning) => withText(testPage(1), misshapen, { onWarning }),
    "onWarning, from editPage": (onWarning) => editPage(testPage(1, { text: badText }), { text: null }, { onWarning }),
    "onError, on extracting": async (onError) => drain(extractText(await openJpm(withBadText), { onError })),
    "onError, on searching": async (onError) => drain(searchDocument(await openJpm(withBadText), "a", { onError })),
  };
  const references = {
    "openReference, on reading": (openReference) => readAll(split, { openReference }),
    "openReference, on validating": (openReference) => validateJpm(split, { openReference }),
    "a referenced source": (read) => validateJpm(split, { openReference: async () => ({ size: 999, read }) }),
  };
  const expectUnchanged = (call, error) =>
    expect(
      call(() => {
        throw error;
      }),
    ).rejects.toBe(error);

  test.for(Object.keys(calls))("%s", async (name) => {
    await expectUnchanged(calls[name], new TypeError("mine"));
    await expectUnchanged(calls[name], new JpmError("damaged", "mine"));
  });

  test.for(Object.keys(references))("%s", (name) => expectUnchanged(references[name], new TypeError("mine")));

  test("but openReference refuses one file with a JpmError", async () => {
    const openReference = () => Promise.reject(new JpmError("refused", "not today"));
    expect(await validateJpm(split, { openReference })).toMatchObject({
      valid: true,
      findings: [{ rule: "not-followed" }],
    });
  });
});

test.for([
  ["the validator", validateJpm],
  ["repair", repair],
  ["the description", describeAll],
  ["a search", async (source) => drain(searchDocument(await openJpm(source), "word", { onError() {} }))],
  ["finding a label", async (source) => (await openJpm(source)).findPage("p1")],
])("%s does not take a fault of ours for damage", async ([, run]) => {
  const cause = new RangeError("a slip");
  vi.mocked(parsePage).mockImplementationOnce(() => {
    throw cause;
  });
  await expect(run(memorySource(sound, "a.jpm"))).rejects.toMatchObject({ code: "internal", file: "a.jpm", cause });
});

test.for([
  [() => encodeJpm(undefined), "a coded document needs"],
  [async () => encodeJpm(await openJpm(sound)), "await document.coded()"],
  [() => encodeJpm([]), "at least one page"],
  [() => encodeJpm([testPage(1), "page"]), "page 2: a coded page needs"],
  [() => encodeJpm([testPage(1, { label: 1 })]), "a label must be a string"],
  [() => encodeJpm([testPage(1, { text: "words" })]), "hidden text needs"],
  [() => encodeJpm([testPage(1, { colour: "red" })]), 'not "red"'],
  [() => encodeJpm([testPage(1, { rotation: 45 })]), "not 45"],
  [() => encodeJpm([testPage(1, { width: 0 })]), "a page cannot be 0 × 4"],
  [() => encodeJpm([testPage(1, { resolution: { capture: { x: 0, y: 1 } } })]), "0 dpi"],
  [() => encodeJpm([testPage(1, { metadata: [{ type: "xml ", contents: "<a/>" }] })]), "Uint8Array"],
  [() => encodeJpm([testPage(1, { metadata: [{ type: "page", contents: utf8("") }] })]), "cannot be given"],
  [() => encodeJpm([pageWith(undefined)]), "needs a mask, an image or both"],
  [() => encodeJpm([pageWith({ layer: { ...greyLayer(0), data: "abc" } })]), "a layer's data"],
  [() => encodeJpm([pageWith({ layer: { ...greyLayer(0), coder: "png" } })]), 'no coder "png"'],
  [() => encodeJpm([pageWith({ layer: { ...greyLayer(0), colourSpace: { kind: "cmyk" } } })]), "colour space"],
  [() => encodeJpm([pageWith({ layer: greyLayer(0), scale: 2 })]), "[numerator, denominator]"],
  [() => testDocument(1, { contents: {} }), "a collection needs"],
  [() => testDocument(2, { contents: { entries: [2, 1] } }), "once each, in order"],
  [() => testDocument(2, { pageCount: 1 }), "more pages"],
  [() => testDocument(1, { pageCount: 2 }), "not the 2 announced"],
  [() => writeJpm("out.jpm", { pageCount: 1, pages: testPages(1) }), "sink"],
  [() => writeToBytes(), "needs a function"],
  [() => mergeDocuments({}), "in a list"],
  [() => contentsFromOutline([{ title: "a", page: 1 }], 1), "children"],
  [() => contentsFromOutline([]), "not a page count"],
  [() => editPage(testPage(1)), "must be an object"],
  [() => editPage(testPage(1), { annotations: {} }), "in a list"],
  [() => withText(testPage(1), "words"), "Htx"],
  [() => drain(extractText(sound)), "openJpm"],
  [async () => drain(searchDocument(await openJpm(sound), /a/)), "must be a string"],
  [async () => (await openJpm(sound)).coded(1), "a list of numbers"],
  [() => validateJpm({ size: Number.NaN, read() {} }), "ByteSource"],
  [() => validateJpm({ size: 99, read: async () => new ArrayBuffer(99) }), "Uint8Array"],
  [() => validateJpm(split, { openReference: async () => sound }), "must resolve to a ByteSource"],
  [() => [...parseBoxes("text")], "Uint8Array"],
  [() => encodeBoxes([{ type: "xml ", contents: "text" }]), "Uint8Array"],
  [() => encodeBoxHeader("xml ", -1), "-1 bytes"],
  [() => dumpBox(sound), "a box needs"],
  [() => kinds.label.make(), "the fields text"],
  [() => kinds.label.make({}), "must be a string"],
  [() => kinds.page.make({}), "must be a list"],
  [() => kinds.uuid.make({ id: utf8("short"), data: utf8("") }), "exactly 16 bytes"],
  [() => kinds.baseColourValue.make({ components: 3, bits: 7, values: [0] }), "length 3, not 1"],
  [() => kinds.colourSpecification.make({ method: 2, precedence: 200, approximation: 0 }), "signed field"],
])("a wrong value is a usage error: $1", async ([call, words]) => {
  await expect((async () => call())()).rejects.toMatchObject({
    code: "usage",
    message: expect.stringContaining(words),
  });
});
