import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { BitReader } from "../../../src/codecs/jbig2/bit-reader.js";
import { decodeJbig2 } from "../../../src/codecs/jbig2/decode.js";
import { toEmbedded } from "../../../src/codecs/jbig2/embedded.js";
import { standardTable } from "../../../src/codecs/jbig2/huffman-tables.js";
import { readSegments, writeSegments } from "../../../src/codecs/jbig2/segments.js";
import { inspectStream } from "../../../src/codecs/registry.js";
import { corpus, hasCorpus, hasPrograms, runProgram } from "../../support/environment.js";
import { streamOf } from "../pictures.js";
import { bitmapOf, differences, drawn, noise, pixel, readPbm, rings, rowsOf } from "./pages.js";
import {
  area,
  dictionary,
  ELL,
  embedded,
  file,
  genericRegion,
  Mq,
  NOMINAL,
  pageOf,
  SAMPLES,
  segment,
  TEXT,
  textRegion,
  u16,
  u32,
} from "./streams.js";

const refusal = (code, reason) =>
  expect.objectContaining({ name: "JpmError", code, reason: expect.stringMatching(reason) });

describe("the JBIG2 decoder", () => {
  it.each(Object.keys(SAMPLES))("reads %s", async (name) => {
    const [stream, picture] = SAMPLES[name];
    expect(rowsOf(decodeJbig2(stream))).toEqual(rowsOf(picture));
    expect(await inspectStream(streamOf("jbig2", stream))).toMatchObject({
      width: picture.width,
      height: picture.height,
    });
  });

  it("reads every generic template, wherever its adaptive pixels are", () => {
    const above = fc.tuple(fc.integer({ min: -20, max: 20 }), fc.integer({ min: -9, max: -1 }));
    const place = fc.oneof(above, above, fc.tuple(fc.integer({ min: -20, max: -1 }), fc.constant(0)));
    const moves = fc.array(fc.option(place, { freq: 2 }), { minLength: 12, maxLength: 12 });
    const size = fc.tuple(fc.integer({ min: 1, max: 100 }), fc.integer({ min: 1, max: 40 }));
    const picture = fc.tuple(size, fc.constantFrom(0, 0.004, 0.5, 1));
    const property = fc.property(
      fc.nat(4),
      moves,
      picture,
      fc.boolean(),
      (template, moved, [size, density], typicalRows) => {
        const bitmap = density ? noise(...size, density) : rings(...size);
        const adaptive = NOMINAL[template].map((nominal, i) => moved[i] ?? nominal);
        const stream = embedded(pageOf(bitmap), genericRegion(bitmap, { template, adaptive, typicalRows }));
        expect(differences(decodeJbig2(stream), bitmap)).toBe(0);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it("combines a region with the page by each operator, and clips it", () => {
    const operators = [(a, b) => a | b, (a, b) => a & b, (a, b) => a ^ b, (a, b) => a === b, (_, b) => b];
    const offset = fc.integer({ min: -22, max: 30 });
    const under = noise(27, 9, 0.5);
    const property = fc.property(
      fc.nat(4),
      offset,
      fc.integer({ min: -6, max: 10 }),
      fc.integer({ min: 1, max: 35 }),
      (operator, x, y, width) => {
        const over = noise(width, 5, 0.5, 2);
        const page = decodeJbig2(
          embedded(pageOf(under), genericRegion(under), genericRegion(over, { x, y, operator })),
        );
        const expected = bitmapOf(27, 9, (i, j) =>
          i < x || i >= x + width || j < y || j >= y + 5
            ? pixel(under, i, j)
            : operators[operator](pixel(under, i, j), pixel(over, i - x, j - y)),
        );
        expect(page).toEqual(expected);
      },
    );
    fc.assert(property, { seed: 2, numRuns: 200 });
  });

  it("starts from black where the page says so", () => {
    const stream = embedded(
      pageOf({ width: 5, height: 3 }, { flags: 0x44 }),
      genericRegion(ELL, { x: 1, operator: 2 }),
    );
    expect(decodeJbig2(stream)).toEqual(drawn("#.###", "#.###", "#...#"));
  });

  it("lays transposed text down the page, by its right edge", () => {
    const expected = drawn("....", ".#..", ".#..", ".###", "####", ".##.", ".##.");
    const text = textRegion(expected, [0, 1], { flags: 0x70, t: 3, gap: 1 });
    expect(rowsOf(decodeJbig2(embedded(pageOf(expected), dictionary(), text)))).toEqual(rowsOf(expected));
  });

  it("has a value for every code of the standard Huffman tables", () => {
    for (let number = 1; number <= 15; number++) {
      const values = Array.from({ length: 512 }, (_, code) =>
        standardTable(number).read(new BitReader(Uint8Array.of(...u16(code << 7), 0, 0, 0, 0))),
      );
      expect(values.includes(null)).toBe([2, 3, 8, 9, 10].includes(number));
    }
  });

  it("reads on where the encoder has dropped trailing 7F FF pairs", () => {
    const bitmap = bitmapOf(640, 400, (x, y) => y === 0 && x % 5 === 0);
    const region = genericRegion(bitmap, { template: 3 });
    const coded = Buffer.from(region.data).toString("hex");
    const stripped = [...Buffer.from(coded.replace(/(7fff)*ac$/, "ac").replace(/ffac$/, ""), "hex")];
    expect(stripped.length).toBeLessThan(region.data.length);
    expect(differences(decodeJbig2(embedded(pageOf(bitmap), segment(38, stripped))), bitmap)).toBe(0);
  });

  it("takes the first page of several, and a line break after the last segment", () => {
    const second = [pageOf(TEXT, { page: 2 }), genericRegion(TEXT, { page: 2 })];
    expect(decodeJbig2(embedded(pageOf(ELL), genericRegion(ELL), ...second))).toEqual(ELL);
    expect(decodeJbig2(Uint8Array.of(...embedded(pageOf(ELL), genericRegion(ELL)), 13, 10))).toEqual(ELL);
  });

  it("keeps a global dictionary whose number the page uses again", () => {
    const page = embedded(pageOf(TEXT), textRegion(TEXT, [0, 1], { refersTo: [0] }));
    expect(decodeJbig2(Uint8Array.of(...embedded(dictionary({ page: 0 })), ...page))).toEqual(TEXT);
  });

  it("refuses a file that is cut anywhere before the end of its page", () => {
    const stream = file(true, pageOf(TEXT), dictionary(), textRegion(TEXT, [0, 1]));
    for (let length = 0; length < stream.length - 11; length++) {
      expect(() => decodeJbig2(stream.subarray(0, length))).toThrow(refusal("damaged", /cut short|no page/));
    }
  });

  it.each([
    ["a missing dictionary", [textRegion(TEXT, [0], { refersTo: [7] })], "damaged", /lacks segment 7/],
    ["text with no symbols", [textRegion(TEXT, [0], { refersTo: [] })], "damaged", /not defined/],
    ["an unknown segment", [segment(33, [])], "damaged", /unknown type 33/],
    ["an unknown operator", [genericRegion(ELL, { operator: 6 })], "damaged", /operator/],
    ["the colour extension", [genericRegion(ELL, { operator: 8 })], "unsupported", /colour/],
    ["a necessary extension", [segment(62, u32(0x80000001))], "unsupported", /extension/],
  ])("names %s", (_, segments, code, reason) => {
    expect(() => decodeJbig2(embedded(pageOf(TEXT), ...segments))).toThrow(refusal(code, reason));
  });
});

describe("JBIG2 limits", () => {
  const symbols = (count, coder) =>
    segment(0, [0, 0, ...NOMINAL[0].flat(), ...u32(count), ...u32(count), ...coder.finish()]);
  const blank = (width, height) => segment(38, [...area({ width, height }), 4, 2, -1]);
  const instances = (count) => segment(6, [...area(TEXT), 0, 0, ...u32(count)], { refersTo: [1] });
  const large = new Mq()
    .integers({ dh: 50, dw: 50 })
    .generic(rings(50, 50))
    .integers({ dw: null, ex: 0 })
    .integer("ex", 1);
  const patterns = (count) => segment(16, [0, 1, 1, ...u32(count - 1)]);
  const grid = segment(22, [...area(TEXT), 0, ...[6e4, 6e4, 0, 0, 0].flatMap(u32)], { refersTo: [1] });

  it.each([
    ["a huge region", [blank(1e5, 1e5)], /layerPixels/],
    ["an endless region of no width", [blank(0, 4e9)], /layerPixels/],
    ["many large regions", Array.from({ length: 20 }, () => blank(2e4, 2e4)), /pageWork/],
    ["a huge symbol", [symbols(1, new Mq().integers({ dh: 1e6, dw: 1e6 }))], /layerPixels/],
    ["too many symbols", [symbols(4e9, new Mq())], /symbols/],
    ["too many instances", [dictionary(), instances(5e6)], /symbols/],
    ["a large symbol drawn too often", [symbols(1, large), instances(3e6)], /pageWork/],
    ["too many patterns", [patterns(4e9)], /symbols/],
    ["too many halftone cells", [patterns(1), grid], /symbols/],
  ])("refuse %s by default", (_, segments, reason) => {
    expect(() => decodeJbig2(file(true, pageOf(TEXT), ...segments))).toThrow(refusal("limit", reason));
  });

  it("end a run of empty height classes", () => {
    const coder = new Mq();
    for (let i = 0; i < 200; i++) coder.integers({ dh: 0, dw: null });
    expect(() => decodeJbig2(file(true, pageOf(TEXT), symbols(1, coder)), { symbols: 100 })).toThrow(
      refusal("limit", /symbols/),
    );
  });

  it("admit a page that is exactly as large as allowed", () => {
    const [stream, { width, height }] = SAMPLES["a sequential file"];
    expect(decodeJbig2(stream, { layerPixels: width * height }).width).toBe(width);
    expect(() => decodeJbig2(stream, { layerPixels: width * height - 1 })).toThrow(refusal("limit", /layerPixels/));
  });
});

describe("a JBIG2 stream for PDF", () => {
  it("is left alone if it is already fit", () => {
    const [stream] = SAMPLES["arithmetic text"];
    expect(toEmbedded(stream)).toBe(stream);
  });

  it("starts with its page, which takes over the global segments, and has no header or end", () => {
    const stream = toEmbedded(SAMPLES["a random-access file"][0]);
    const expected = embedded(pageOf(TEXT), dictionary(), textRegion(TEXT, [0, 1]));
    const dictionaryRetention = embedded(pageOf(TEXT)).length + 5;
    expected[dictionaryRetention] = 1;
    expect(stream).toEqual(expected);
  });

  it("has only the first page", () => {
    const first = [pageOf(ELL), genericRegion(ELL)];
    expect(toEmbedded(embedded(...first, pageOf(TEXT, { page: 2 })))).toEqual(embedded(...first));
  });
});

describe.skipIf(!hasCorpus())("SerenityOS's JBIG2 suite", () => {
  const read = (name) => readFileSync(corpus("jbig2", name));

  it("gives the reference picture from all 108 streams, also when they are made fit for PDF", () => {
    const bmp = read("bitmap.bmp");
    const rows = { width: 399, height: 400, stride: 52, data: bmp.subarray(bmp.readUInt32LE(10)) };
    const expected = bitmapOf(399, 400, (x, y) => pixel(rows, x, 399 - y));
    const names = readdirSync(corpus("jbig2")).filter((name) => /^bitmap.*\.jbig2$/.test(name));
    const isWrong = (stream) => differences(decodeJbig2(stream), expected) !== 0;
    expect(names).toHaveLength(108);
    expect(names.filter((name) => isWrong(read(name)) || isWrong(toEmbedded(read(name))))).toEqual([]);
  });

  it.skipIf(!hasPrograms("jbig2dec"))("gives the three pages of the standard's Annex H as jbig2dec does", () => {
    const stream = read("annex-h.jbig2");
    const theirs = runProgram("jbig2dec", ["-t", "pbm", "-o", "-", corpus("jbig2", "annex-h.jbig2")]);
    const pages = theirs
      .toString("latin1")
      .split(/(?=P4\n)/)
      .map((page) => readPbm(Buffer.from(page, "latin1")));
    const segments = [...readSegments(stream)];
    const onlyPage = (number) => writeSegments(segments.filter(({ page }) => page === 0 || page === number));
    expect([stream, onlyPage(2), onlyPage(3)].map((data) => rowsOf(decodeJbig2(data)))).toEqual(pages.map(rowsOf));
  });
});
