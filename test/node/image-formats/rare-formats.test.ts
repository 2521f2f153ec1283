import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { decodeStream } from "../../../src/codecs/registry.js";
import { wrapJp2 } from "../../../src/document/format/jp2.js";
import { corpus, hasCorpus, hasPrograms, runProgram, scratchFolder } from "../../support/environment.js";
import {
  distance,
  draw,
  exactly,
  folderWith,
  HEIGHT,
  layerOf,
  pattern,
  pbm,
  picture,
  rgbOf,
  WIDTH,
} from "../support.js";
import { oldJpegTiff, oldLzw, tiffOf } from "./tiff-writer.js";

const scratch = scratchFolder();
const file = (name) => readFileSync(new URL(`files/${name}`, import.meta.url));
const pixelsOf = async (input) => (await draw((await exactly(input)).page)).data;
const meanDistance = (a, b) => a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0) / b.length;

async function libtiffPixels(bytes) {
  const [from, to] = ["from.tif", "to.tif"].map((name) => join(scratch, name));
  writeFileSync(from, bytes);
  runProgram("tiff2rgba", ["-n", "-c", "none", from, to]);
  return rgbOf(readFileSync(to));
}

// The .j2c files are the test pattern, coded reversibly by OpenJPH's ojph_compress.
describe("high-throughput JPEG 2000", () => {
  it("is stored as Part 1, sample for sample", async () => {
    expect(distance(await pixelsOf(file("pattern-tiles.j2c")), pattern())).toBe(0);
    const { raster } = await decodeStream(layerOf((await exactly(file("pattern-16-bit.j2c"))).page));
    expect([...raster.data]).toEqual([...pattern(1)].map((value) => 256 * value + 255 - value));
  });

  it("keeps the resolution and the colour space of its boxes", async () => {
    const components = Array(3).fill({ depth: 8, signed: false });
    const layer = { coder: "jpeg2000", width: WIDTH, height: HEIGHT, components, data: file("pattern-tiles.j2c") };
    const jph = wrapJp2({ ...layer, colourSpace: { kind: "sycc" }, resolution: { capture: { x: 400, y: 400 } } });
    const { page } = await exactly(jph, { dpi: undefined });
    expect([Math.round(page.resolution.capture.x), layerOf(page).colourSpace.kind]).toEqual([400, "sycc"]);
    expect(distance((await decodeStream(layerOf(page))).raster.data, pattern())).toBe(0);
  });

  it("has its signed samples raised by half their range", async () => {
    const signed = file("pattern-tiles.j2c");
    for (const at of [42, 45, 48]) signed[at] |= 0x80;
    expect(distance(await pixelsOf(signed), pattern())).toBe(0);
  });

  it("is refused when the inside of a code-block is spoilt, and can be salvaged", async () => {
    const spoilt = file("pattern-16-bit.j2c");
    spoilt.fill(0xee, spoilt.length - 23, spoilt.length - 13);
    await expect(exactly(spoilt)).rejects.toThrow(/1 spoilt code-block/);
    expect((await exactly(spoilt, { salvage: true })).warnings).toEqual([expect.stringMatching(/spoilt.*salvaged/)]);
  });

  it("is refused when cut short or spoilt, though its decoder would go on", async () => {
    await expect(exactly(file("pattern-16-bit.j2c").subarray(0, -40))).rejects.toThrow(/cut short/);
    const spoilt = file("pattern-16-bit.j2c");
    await expect(exactly(spoilt.fill(0x5a, spoilt.length - 9, spoilt.length - 2))).rejects.toThrow(
      /1 spoilt code-block/,
    );
  });
});

describe("old-style TIFF", () => {
  const noise = Buffer.from(Array.from({ length: 120 * 100 }, (_, i) => (i % 900 < 200 ? 7 : ((i * i) >> 5) % 251)));
  const codes = oldLzw(noise);
  const lzw = tiffOf([codes], ([at]) => ({ 256: 120, 257: 100, 258: 8, 259: 5, 262: 1, 273: at, 279: codes.length }));
  const strips = () =>
    Promise.all(
      [0, 16].map((top) =>
        picture()
          .extract({ left: 0, top, width: WIDTH, height: Math.min(16, HEIGHT - top) })
          .jpeg({ quality: 95, optimiseCoding: false })
          .toBuffer(),
      ),
    );

  it("LZW is read, through every length of code and a full table", async () => {
    expect(distance((await decodeStream(layerOf((await exactly(lzw)).page))).raster.data, noise)).toBe(0);
  });

  it.each(["fields", "interchange"])("JPEG with its headers in %s is copied as one stream", async (headers) => {
    const { page } = await exactly(oldJpegTiff(await strips(), { width: WIDTH, height: HEIGHT, rows: 16, headers }));
    const whole = await picture().jpeg({ quality: 95 }).toBuffer();
    expect(distance(await rgbOf(layerOf(page).data), await rgbOf(whole))).toBe(0);
  });

  it.skipIf(!hasPrograms("tiff2rgba"))("is as libtiff reads it", async () => {
    expect(distance(await pixelsOf(lzw), await libtiffPixels(lzw))).toBe(0);
    const jpeg = oldJpegTiff(await strips(), { width: WIDTH, height: HEIGHT, rows: 16, headers: "fields" });
    expect(meanDistance(await pixelsOf(jpeg), await libtiffPixels(jpeg))).toBeLessThan(3);
  });

  it.skipIf(!hasPrograms("tiff2rgba") || !hasCorpus("new-formats/old-style-lzw.tiff")).each([
    ["new-formats/old-style-lzw.tiff", 0],
    ["tiff/ojpeg_zackthecat_subsamp22_single_strip.tiff", 1.5],
  ])("%s is as libtiff reads it", async (name, tolerance) => {
    const bytes = readFileSync(corpus(name));
    expect(meanDistance(await pixelsOf(bytes), await libtiffPixels(bytes))).toBeLessThanOrEqual(tolerance);
  });

  it("JPEG in a new-style strip may overstate its height", async () => {
    const jpeg = await picture().jpeg().toBuffer();
    const expected = await rgbOf(jpeg);
    jpeg.writeUInt16BE(65535, jpeg.indexOf(Buffer.of(0xff, 0xc0)) + 5);
    const tags = { 256: WIDTH, 257: HEIGHT, 258: [8, 8, 8], 259: 7, 262: 6, 273: 8, 277: 3, 279: jpeg.length };
    expect(distance(await pixelsOf(tiffOf([jpeg], () => tags)), expected)).toBe(0);
  });
});

describe("HEIC", () => {
  it("is read through its optional package, with its depth in lossless mode", async () => {
    expect((await exactly(file("page.heic"), { mode: "bilevel" })).page).toMatchObject({ width: 600, height: 400 });
    const { page } = await exactly(file("pattern-10-bit.heic"));
    expect(layerOf(page).components[0].depth).toBe(10);
    expect(distance((await draw(page)).data, pattern())).toBeLessThanOrEqual(2);
  });

  it("says what to install where that is missing", async () => {
    vi.doMock("libheif-js/wasm-bundle.js", () => Promise.reject(new Error("not installed")));
    await expect(exactly(file("page.heic"))).rejects.toThrow(/HEIC.*npm install libheif-js/);
    vi.doUnmock("libheif-js/wasm-bundle.js");
  });

  it("is damaged when cut short", async () => {
    await expect(exactly(file("page.heic").subarray(0, 9000))).rejects.toMatchObject({ code: "damaged" });
  });
});

describe("a format that jpmkit cannot read", () => {
  const djvu = Buffer.from("AT&TFORM\0\0\0\x0cDJVUINFO", "latin1");

  it.each([
    ["page.bin", djvu, /DjVu.*ddjvu -format=tiff/],
    ["page.jxl", Buffer.of(0xff, 0x0a, 0, 0), /JPEG XL.*djxl/],
    ["pages.cbr", Buffer.from("Rar!\x1a\x07\0 %PDF-1.4\n"), /RAR.*unar/],
    ["page.NEF", tiffOf([], () => ({ 254: 1 })), /raw file.*dcraw/],
  ])("is named with a command that converts it: %s", async (name, bytes, message) => {
    await expect(exactly({ name, bytes })).rejects.toMatchObject({
      code: "unsupported",
      message: expect.stringMatching(message),
    });
  });

  it("is named in a folder too", async () => {
    const { warnings } = await exactly(folderWith(scratch, { "a.pbm": pbm(8), "b.djvu": djvu }));
    expect(warnings).toEqual([expect.stringMatching(/b.djvu: skipped, as this is DjVu.*ddjvu/)]);
  });
});
