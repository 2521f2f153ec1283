import { readFileSync } from "node:fs";
import { deflateSync } from "node:zlib";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { encodeStream } from "../../../src/codecs/registry.js";
import { wrapJp2 } from "../../../src/document/format/jp2.js";
import { hasPrograms, runProgram } from "../../support/environment.js";
import { distance, draw, exactly, rgbOf, scan } from "../support.js";
import { oldLzw, tiffOf } from "./tiff-writer.js";

const file = (name) => readFileSync(new URL(`files/${name}`, import.meta.url));
const [WIDTH, HEIGHT] = [192, 160];
const ROW = 3 * WIDTH;
/** Never white, and noisy enough for its coded data to be spread evenly over its rows. */
const grey = Buffer.from(
  Array.from({ length: WIDTH * HEIGHT }, (_, i) => 20 + (i % WIDTH) / 2 + (Math.imul(i * i, 2654435761) >>> 27)),
);
const rgb = Buffer.from([...grey].flatMap((value) => [value, value, value]));
const picture = () => sharp(grey, { raw: { width: WIDTH, height: HEIGHT, channels: 1 } }).toColourspace("b-w");
const raster = { kind: "samples", width: WIDTH, height: HEIGHT, components: 1, depth: 8, data: new Uint8Array(grey) };
const cut = (bytes) => bytes.subarray(0, Math.floor(0.6 * bytes.length));
const spoilt = (bytes, value = 0x5a) => Buffer.from(bytes).fill(value, bytes.length >> 1, (bytes.length >> 1) + 40);
const meanDistance = (a, b) => a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0) / b.length;

const oneStrip = (compression, data) =>
  tiffOf([data], ([at]) => ({ 256: WIDTH, 257: HEIGHT, 258: 8, 259: compression, 262: 1, 273: at, 279: data.length }));

async function firstStrip(compression) {
  const tiff = await picture().tiff({ compression, predictor: "none", tileHeight: HEIGHT }).toBuffer();
  return tiff.subarray(8, tiff.readUInt32LE(4));
}

/** Checks that the file is refused as it is, and salvages it. */
async function salvaged(bytes) {
  await expect(exactly(bytes)).rejects.toMatchObject({ code: "damaged" });
  const { page, warnings } = await exactly(bytes, { salvage: true });
  const warning = warnings.join("\n");
  return { page, warning, rows: Number(/salvaged (\d+) of/.exec(warning)?.[1]), pixels: (await draw(page)).data };
}

describe("a scan that is cut short keeps its first rows, is white below, and says how many", () => {
  const pgm = Buffer.concat([Buffer.from(`P5 ${WIDTH} ${HEIGHT} 255\n`), grey]);
  const cjpeg = (...flags) => runProgram("cjpeg", ["-quality", "98", ...flags], { input: pgm });
  const check = async (make, tolerance) => {
    const { warning, rows, pixels } = await salvaged(await make());
    expect(warning).toMatch(/salvaged \d+ of 160 rows \([\d.]+%\); the rest is white/);
    expect(rows).toBeGreaterThan(0.4 * HEIGHT);
    expect(distance(pixels.subarray(0, (rows - 1) * ROW), rgb.subarray(0, (rows - 1) * ROW))).toBeLessThanOrEqual(
      tolerance,
    );
    expect(new Set(pixels.subarray(rows * ROW))).toEqual(new Set([255]));
  };

  it.each([
    ["JPEG", async () => cut(await picture().jpeg({ quality: 98 }).toBuffer()), 6],
    ["JPEG-LS", async () => cut((await encodeStream("jpegls", raster)).data), 0],
    ["PNG", async () => cut(await picture().png().toBuffer()), 0],
    ["GIF", async () => cut(await picture().gif({ dither: 0, effort: 1 }).toBuffer()), 4],
    ["PGM", () => cut(pgm), 0],
    ["PGM in text", () => cut(Buffer.from(`P2 ${WIDTH} ${HEIGHT} 255\n${grey.join(" ")}`)), 0],
    ["LZW TIFF", async () => oneStrip(5, cut(await firstStrip("lzw"))), 0],
    ["old LZW TIFF", () => oneStrip(5, cut(oldLzw(grey))), 0],
    ["PackBits TIFF", async () => oneStrip(32773, cut(await firstStrip("packbits"))), 0],
    ["Deflate TIFF", () => oneStrip(8, cut(deflateSync(grey))), 0],
    ["plain TIFF", () => oneStrip(1, cut(grey)), 255],
    ["JPEG TIFF", async () => oneStrip(7, cut(await picture().jpeg({ quality: 98 }).toBuffer())), 6],
  ])("%s", (_, make, tolerance) => check(make, tolerance));

  it.skipIf(!hasPrograms("cjpeg"))("JPEG with restart markers", () => check(() => cut(cjpeg("-restart", "1")), 6));

  it("BMP, whose first rows are at the bottom", async () => {
    const header = Buffer.alloc(54);
    header.write("BM");
    for (const [at, value] of Object.entries({ 10: 54, 14: 40, 18: WIDTH, 22: HEIGHT, 28: 24 }))
      header.writeUInt16LE(value, Number(at));
    const { rows, pixels } = await salvaged(Buffer.concat([header, rgb.subarray(0, 100.5 * ROW)]));
    expect([rows, distance(pixels.subarray(-ROW), rgb.subarray(0, ROW))]).toEqual([100, 0]);
    expect(new Set(pixels.subarray(0, 60 * ROW))).toEqual(new Set([255]));
  });
});

describe("a progressive scan that is cut short keeps the whole page, with less detail", () => {
  const jp2 = async () => wrapJp2({ ...(await encodeStream("jpeg2000", raster)), colourSpace: { kind: "grey" } });

  it.each([
    ["JPEG", () => picture().jpeg({ progressive: true }).toBuffer(), /\d progressive scans/],
    ["PNG", () => picture().png({ progressive: true }).toBuffer(), /6 of 7 passes/],
    ["JPEG 2000", jp2, /\d of \d packets/],
  ])("%s", async (_, make, amount) => {
    const { warning, pixels } = await salvaged(cut(await make()));
    expect(warning).toMatch(amount);
    expect(meanDistance(pixels.subarray(-20 * ROW), rgb.subarray(-20 * ROW))).toBeLessThan(12);
  });

  it("high-throughput JPEG 2000 keeps the tiles that it has", async () => {
    const { page, warning } = await salvaged(cut(file("pattern-tiles.j2c")));
    expect([page.width, warning]).toEqual([37, expect.stringMatching(/\d+ of \d+ packets .* for \d+ of 814 pixels/)]);
  });
});

describe("a scan that is spoilt in the middle", () => {
  it("loses only a fax's bad row", async () => {
    const { page, warning } = await salvaged(file("fax-bad-line.tif"));
    expect([page.height, warning]).toEqual([400, expect.stringMatching(/salvaged 399 of 400 rows \(99.7%\)/)]);
  });

  it.each([
    ["strips", { tileHeight: 16 }],
    ["tiles", { tile: true, tileWidth: 64, tileHeight: 64 }],
  ])("keeps a TIFF's other %s", async (_, layout) => {
    const { pixels, warning } = await salvaged(
      spoilt(
        await picture()
          .tiff({ compression: "deflate", ...layout })
          .toBuffer(),
      ),
    );
    expect(warning).toMatch(/salvaged \d+ of 160 rows/);
    for (const part of [[0, 48 * ROW], [-32 * ROW]])
      expect(distance(pixels.subarray(...part), rgb.subarray(...part))).toBe(0);
  });

  it("keeps Group 4 fax as far as the damage", async () => {
    const bilevel = await picture()
      .threshold(80)
      .toColourspace("b-w")
      .tiff({ compression: "ccittfax4", bitdepth: 1, tileHeight: HEIGHT })
      .toBuffer();
    const { pixels, rows } = await salvaged(spoilt(bilevel, 0));
    expect(rows).toBeGreaterThan(60);
    expect(distance(pixels.subarray(0, 60 * ROW), (await rgbOf(bilevel)).subarray(0, 60 * ROW))).toBe(0);
  });

  it.each([
    ["PNG", () => picture().png().toBuffer()],
    ["JPEG", () => picture().jpeg({ quality: 98 }).toBuffer()],
  ])("says that rows of a %s may be wrong", async (_, make) => {
    const { warning, pixels } = await salvaged(spoilt(await make(), 0xfe));
    expect(warning).toMatch(/of which \d+ may be wrong/);
    expect(distance(pixels.subarray(0, 60 * ROW), rgb.subarray(0, 60 * ROW))).toBeLessThanOrEqual(6);
  });
});

it("a scan of which nothing can be decoded is still damaged, and a sound one gets no warning", async () => {
  const [png, jpeg] = [await picture().png().toBuffer(), await picture().jpeg().toBuffer()];
  for (const bytes of [png.subarray(0, 70), jpeg.subarray(0, 100), oneStrip(8, Buffer.alloc(50, 9))]) {
    await expect(scan(bytes, { salvage: true })).rejects.toMatchObject({ code: "damaged" });
  }
  expect((await exactly([png, jpeg], { salvage: true })).warnings).toEqual([]);
});
