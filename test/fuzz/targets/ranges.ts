import { deflate, inflate } from "pako";
import { openJpm } from "../../../src/api/open.js";
import { fetchPart } from "../../../src/codecs/jpeg2000/fetch-part.js";
import { encodeStream } from "../../../src/codecs/registry.js";
import { concatBytes } from "../../../src/core/bytes.js";
import { crc32 } from "../../../src/core/crc32.js";
import { wordIndexPointer } from "../../../src/document/format/private-boxes.js";
import * as format from "../../../src/document/format/word-index.js";
import { encodeJpm } from "../../../src/document/write/writer.js";

const pages = ["harbour dues", "light house", "dues paid"].map((words, index) => {
  const xml = `<htx xmlns="http://www.jpeg.org/hiddentext/htx"><hiddentext><region>${words}</region></hiddentext></htx>`;
  const text = { type: "xml ", data: new TextEncoder().encode(xml) };
  return { width: 8, height: 4, layoutObjects: [], label: `p${index}`, text };
});
const file = Buffer.from(await encodeJpm(pages, { index: true }));
const pointerAt = file.indexOf(wordIndexPointer.make({ offset: 0, length: 0, checksum: 0 }).contents.subarray(0, 16));
const pointer = wordIndexPointer.find([{ type: "uuid", contents: file.subarray(pointerAt, pointerAt + 32) }]);

async function ask(bytes, limits) {
  const document = await openJpm(bytes, { limits });
  for (const query of ["dues", "h*r dues"]) await document.candidatePages(query, { fuzzy: true });
  await document.findPage("P1");
}

/** The file with this as its directory, under a true checksum, so that the parser gets to see it. */
function withDirectory(inflated) {
  const chunk = deflate(inflated);
  const bytes = concatBytes([file.subarray(0, pointer.offset), chunk]);
  bytes.set(wordIndexPointer.make({ ...pointer, length: chunk.length, checksum: crc32(chunk) }).contents, pointerAt);
  return bytes;
}

async function codestreams() {
  const data = Uint8Array.from({ length: 140 * 70 }, (_, i) => (i * i) >> 9);
  const raster = { kind: "samples", width: 140, height: 70, components: 1, depth: 8, data };
  return [(await encodeStream("jpeg2000", raster)).data];
}

function fetchSome(bytes, limits) {
  const read = async (offset, length) => bytes.subarray(offset, offset + length);
  const part = { region: { x: 10, y: 10, width: 30, height: 30 }, reduction: 0 };
  return fetchPart({ length: bytes.length, start: bytes.subarray(0, 100), read }, part, limits);
}

export const targets = [
  { name: "word-index", seeds: async () => [file], run: ask },
  {
    name: "word-index-directory",
    seeds: async () => [inflate(file.subarray(pointer.offset))],
    run: (bytes, limits) => ask(withDirectory(bytes), limits),
  },
  {
    name: "word-index-keys",
    seeds: async () => [format.encodeKeys(["", "har", "harbour", "𐐀"])],
    run: format.decodeKeys,
  },
  {
    name: "word-index-postings",
    seeds: async () => [format.encodePostings([[1, 2, 300], [20_000]])],
    run: (bytes) => format.decodePostings(bytes, 2, 20_000),
  },
  {
    name: "word-index-labels",
    seeds: async () => [format.encodeLabels([["i", "cover"], null, []])],
    run: (bytes) => format.decodeLabels(bytes, 3),
  },
  { name: "jpeg2000-part", seeds: codestreams, run: fetchSome },
];
