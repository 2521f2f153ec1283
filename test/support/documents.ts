import { expect } from "vitest";
import { openJpm } from "../../src/api/open.js";
import { validateJpm } from "../../src/document/validate/validate.js";
import { encodeJpm } from "../../src/document/write/writer.js";

export const utf8 = (text) => new TextEncoder().encode(text);

export const xmlBox = (text) => ({ type: "xml ", contents: utf8(text) });

export const htxOf = (words) =>
  `<htx xmlns="http://www.jpeg.org/hiddentext/htx"><hiddentext><region>${words}</region></hiddentext></htx>`;

/** An uncompressed grey layer whose samples count up from `first`. */
export function greyLayer(first, width = 8, height = 4) {
  const data = Uint8Array.from({ length: width * height }, (_, index) => first + index);
  return {
    coder: "uncompressed",
    width,
    height,
    components: [{ depth: 8, signed: false }],
    colourSpace: { kind: "grey" },
    data,
  };
}

/** A small page that can be told by its label, its text and its first sample. */
export function testPage(number, more = {}) {
  const layoutObjects = [{ id: 1, x: 0, y: 0, width: 8, height: 4, image: { layer: greyLayer(number) } }];
  const text = { type: "xml ", data: utf8(htxOf(`word${number}`)) };
  return { width: 8, height: 4, label: `p${number}`, text, layoutObjects, ...more };
}

export const testPages = (count, first = 1) => Array.from({ length: count }, (_, index) => testPage(first + index));

export const testDocument = (count, more = {}, options = {}) =>
  encodeJpm({ pageCount: count, pages: testPages(count), ...more }, options);

/** Everything in a document, as plain data. */
export async function readAll(input, options) {
  const document = input.coded ? input : await openJpm(input, options);
  const { pages, ...rest } = await document.coded();
  const all = [];
  for await (const page of pages) all.push(page);
  await document.close();
  return { ...rest, pages: all };
}

export const labelsOf = async (input, options) => (await readAll(input, options)).pages.map(({ label }) => label);

export async function expectFlawless(input, options) {
  expect((await validateJpm(input, options)).findings).toEqual([]);
}

/** A file in memory that remembers its contents after every change. Change number `failAt` fails as on a full disk. */
export function recordingFile(start, failAt = -1) {
  const states = [Uint8Array.from(start)];
  let steps = 0;
  function change(size, fill) {
    if (steps++ === failAt) throw new Error("the disk is full");
    const next = new Uint8Array(size);
    next.set(states.at(-1).subarray(0, size));
    fill?.(next);
    states.push(next);
  }
  return {
    states,
    write(offset, bytes) {
      const size = states.at(-1).length;
      // A write that lengthens the file may be cut off anywhere. One of a few bytes, within it, is whole or absent.
      const pieces =
        offset + bytes.length > size && bytes.length > 16 ? [bytes.subarray(0, bytes.length >> 1), bytes] : [bytes];
      for (const piece of pieces)
        if (piece.length > 0) change(Math.max(size, offset + piece.length), (next) => next.set(piece, offset));
    },
    truncate: async (size) => change(size),
    sync: async () => change(states.at(-1).length),
    cutOnExit() {},
  };
}
