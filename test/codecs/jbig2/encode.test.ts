import fc from "fast-check";
import sharp from "sharp";
import { describe, expect, it, vi } from "vitest";
import { peerFigures } from "../../../bench/peers.js";
import { decodeJbig2 } from "../../../src/codecs/jbig2/decode.js";
import { toEmbedded } from "../../../src/codecs/jbig2/embedded.js";
import { firstPageSegments } from "../../../src/codecs/jbig2/segments.js";
import { encodeStream } from "../../../src/codecs/registry.js";
import { createBitmap, packBitmap } from "../../../src/raster/raster.js";
import { corpus, hasCorpus, hasPrograms, scratchFolder } from "../../support/environment.js";
import { bitmapOf, differences, noise, pixel, rings, screen, textPage } from "./pages.js";
import { PROGRAMS, readWithPdfJs } from "./readers.js";
import { embedded, genericRegion, pageOf, SAMPLES } from "./streams.js";

const folder = scratchFolder();
const encode = async (bitmap, options) => (await encodeStream("jbig2", bitmap, options)).data;
const typesOf = (stream) => firstPageSegments(stream).segments.map(({ type }) => type);
const plainSize = (bitmap) => embedded(pageOf(bitmap), genericRegion(bitmap)).length;

const text = textPage(701, 500);
const letter = textPage(30, 30, { roughness: 0 });
const PAGES = {
  "scanned text": text,
  "level, clean text": textPage(600, 400, { roughness: 0, skew: 0 }),
  "large type": textPage(900, 700, { size: 130, letters: 3 }),
  "text crossed by a rule": bitmapOf(701, 500, (x, y) => pixel(text, x, y) || y === 240),
  "one letter over and over": bitmapOf(
    600,
    400,
    (x, y) => x % 40 < 19 && y % 40 < 19 && pixel(letter, x % 40, y % 40) | (x % 40 < 2),
  ),
  "a halftone": screen(500, 300),
  noise: noise(203, 100, 0.5),
  white: createBitmap(100, 50),
  black: bitmapOf(67, 50, () => true),
  "one pixel": bitmapOf(1, 1, () => true),
};
const NAMES = Object.keys(PAGES);
const streams = Object.fromEntries(await Promise.all(NAMES.map(async (name) => [name, await encode(PAGES[name])])));

describe("the JBIG2 encoder", () => {
  it.each(NAMES)("codes %s exactly, in a stream that PDF can take as it is", (name) => {
    expect(differences(decodeJbig2(streams[name]), PAGES[name])).toBe(0);
    expect(toEmbedded(streams[name])).toBe(streams[name]);
  });

  it("codes page after page in one instance, each to the bytes that a new instance gives", async () => {
    const instantiate = vi.spyOn(WebAssembly, "instantiate");
    const reused = {};
    for (const name of NAMES.toReversed()) reused[name] = await encode(PAGES[name]);
    expect(instantiate).not.toHaveBeenCalled();
    for (const name of NAMES) {
      vi.resetModules();
      const { encodeJbig2 } = await import("../../../src/codecs/jbig2/encode.js");
      expect(reused[name], name).toEqual(await encodeJbig2(PAGES[name], true));
    }
    expect(instantiate).toHaveBeenCalledTimes(NAMES.length);
    instantiate.mockRestore();
  });

  it("codes any page exactly", async () => {
    const length = (min, max) => fc.integer({ min, max });
    const style = fc.record({
      size: length(6, 70),
      letters: length(1, 9),
      roughness: fc.constantFrom(0, 0.3, 1, 3),
      seed: fc.nat(),
    });
    const property = fc.asyncProperty(length(1, 500), length(1, 400), style, async (width, height, options) => {
      const page = textPage(width, height, options);
      expect(differences(decodeJbig2(await encode(page)), page)).toBe(0);
    });
    await fc.assert(property, { seed: 3, numRuns: 30 });
  });

  it("codes blots that are too large and ragged to learn from", async () => {
    const blots = [noise(390, 390, 0.6, 1), noise(390, 390, 0.6, 2)];
    const page = bitmapOf(2400, 1200, (x, y) =>
      y < 500 ? pixel(text, x % 800, y) : pixel(blots[x < 800 ? 0 : 1], x % 800, y - 600),
    );
    expect(differences(decodeJbig2(await encode(page)), page)).toBe(0);
  });

  it("refines symbols where letters repeat, and keeps the rest of the ink in a generic region", () => {
    for (const name of NAMES.slice(0, 5)) expect(typesOf(streams[name]).at(-1), name).toBe(7);
    expect(typesOf(streams["text crossed by a rule"])).toEqual([48, 0, 39, 7]);
    expect(streams["scanned text"].length).toBeLessThan(0.8 * plainSize(text));
  });

  it("keeps to one generic region when told to", async () => {
    expect(typesOf(await encode(text, { symbols: false }))).toEqual([48, 39]);
  });

  it("fits the adaptive pixels to a halftone screen", () => {
    expect(streams["a halftone"].length).toBeLessThan(0.9 * plainSize(PAGES["a halftone"]));
  });

  it.each(["noise", "white", "black", "one pixel"])("codes %s in no more than plain generic coding takes", (name) => {
    expect(streams[name].length).toBeLessThanOrEqual(plainSize(PAGES[name]));
  });

  it("gives the same bytes each time, whatever lies in the padding of the rows", async () => {
    const data = text.data.map((byte, i) => ((i + 1) % text.stride === 0 ? byte | 7 : byte));
    expect(await encode({ ...text, data })).toEqual(streams["scanned text"]);
  });

  it("writes streams that cannot be cut anywhere unnoticed", async () => {
    const page = bitmapOf(420, 200, (x, y) => pixel(PAGES["level, clean text"], x, y) || y === 100);
    for (const [stream, segments] of [
      [await encode(page), 4],
      [await encode(rings(20, 20)), 2],
    ]) {
      expect(typesOf(stream)).toHaveLength(segments);
      for (let length = 0; length < stream.length; length++) {
        expect(() => decodeJbig2(stream.subarray(0, length))).toThrow(/cut short|no page/);
      }
    }
  });
});

describe("other decoders", () => {
  for (const [program, read] of Object.entries(PROGRAMS)) {
    it.skipIf(!hasPrograms(program))(`${program} reads every kind of page that we write`, () => {
      for (const name of NAMES)
        expect(differences(read(folder, streams[name], PAGES[name]), PAGES[name]), name).toBe(0);
    });
  }

  it("pdf.js reads every kind of page that we write", async () => {
    for (const name of NAMES)
      expect(differences(await readWithPdfJs(streams[name], PAGES[name]), PAGES[name]), name).toBe(0);
  });

  it("pdf.js agrees on the streams that test our decoder, once they are made fit for PDF", async () => {
    for (const [name, [stream, picture]] of Object.entries(SAMPLES)) {
      expect(differences(await readWithPdfJs(toEmbedded(stream), picture), picture), name).toBe(0);
    }
  });
});

describe.skipIf(!hasCorpus())("real bilevel scans", () => {
  it("are exact, and each smaller than by jbig2enc's generic coding, and in total than by cjb2", async () => {
    const cjb2 = peerFigures("cjb2-lossless");
    let saved = 0;
    for (const [name, { bytes: generic }] of peerFigures("jbig2enc-generic")) {
      const { data, info } = await sharp(corpus("scans", name))
        .toColourspace("b-w")
        .negate()
        .raw()
        .toBuffer({ resolveWithObject: true });
      const page = packBitmap(data, info.width, info.height);
      const stream = await encode(page);
      expect(differences(decodeJbig2(stream), page), name).toBe(0);
      expect(stream.length, name).toBeLessThan(generic);
      saved += cjb2.get(name).bytes - stream.length;
    }
    expect(saved).toBeGreaterThan(20_000);
  }, 120_000);
});
