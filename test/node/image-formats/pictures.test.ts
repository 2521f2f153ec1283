import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { decodeStream, encodeStream } from "../../../src/codecs/registry.js";
import { wrapJp2 } from "../../../src/document/format/jp2.js";
import { samplesOf } from "../../../src/raster/raster.js";
import { hasPrograms, runProgram, scratchFolder } from "../../support/environment.js";
import {
  distance,
  draw,
  exactly,
  HEIGHT,
  layerOf,
  pattern,
  pbm,
  picture,
  rgbOf,
  sample,
  scan,
  tiff,
  WIDTH,
} from "../support.js";

const scratch = scratchFolder();
const drawn = async (bytes, options) => (await draw((await exactly(bytes, options)).page)).data;
const jp2 = async () => {
  const stream = await encodeStream(
    "jpeg2000",
    samplesOf({ width: WIDTH, height: HEIGHT, channels: 3, data: pattern() }),
  );
  return { stream, file: wrapJp2({ ...stream, colourSpace: { kind: "srgb" } }) };
};

describe("lossless mode", () => {
  it.each([
    ["PNG", (image) => image.png()],
    ["interlaced PNG", (image) => image.png({ progressive: true })],
    ["WebP", (image) => image.webp({ lossless: true })],
    ["LZW TIFF", (image) => image.tiff({ compression: "lzw" })],
    [
      "tiled BigTIFF",
      (image) => image.tiff({ compression: "deflate", bigtiff: true, tile: true, tileWidth: 16, tileHeight: 16 }),
    ],
  ])("keeps every pixel of %s", async (_, save) => {
    expect(distance(await drawn(await save(picture()).toBuffer()), pattern())).toBe(0);
  });

  it("copies a JPEG byte for byte", async () => {
    const jpeg = await picture().jpeg({ progressive: true }).toBuffer();
    expect(Buffer.from(layerOf((await exactly(jpeg)).page).data)).toEqual(jpeg);
  });

  it("copies the codestream of a JP2 file, and a bare one", async () => {
    const { stream, file } = await jp2();
    for (const bytes of [file, stream.data])
      expect(distance(layerOf((await exactly(bytes)).page).data, stream.data)).toBe(0);
  });

  it("keeps 16-bit samples", async () => {
    const values = Uint16Array.from({ length: 12 }, (_, i) => 5003 * i + 1);
    const file = tiff([{ width: 3, data: Buffer.from(values.buffer), tags: { 258: 16 } }]);
    const { raster } = await decodeStream(layerOf((await exactly(file)).page));
    expect(raster.data).toEqual(values);
  });

  it("will not use the JPEG coder", async () => {
    await expect(exactly(pbm(8), { imageCoder: "jpeg" })).rejects.toMatchObject({ code: "usage" });
  });
});

describe("colours", () => {
  it("flattens alpha on white", async () => {
    const data = Buffer.from([200, 0, 0, 255, 0, 0, 0, 0, 0, 100, 200, 51]);
    const png = await sharp(data, { raw: { width: 3, height: 1, channels: 4 } })
      .png()
      .toBuffer();
    expect([...(await drawn(png))]).toEqual([200, 0, 0, 255, 255, 255, 204, 224, 244]);
  });

  it.each(["auto", "lossless"])(
    "takes black and white saved as grey, palette or RGB for bilevel in %s mode",
    async (mode) => {
      const rgb = await picture().threshold().png().toBuffer();
      const files = [
        rgb,
        await sharp(rgb).toColourspace("b-w").png().toBuffer(),
        await sharp(rgb).png({ palette: true }).toBuffer(),
      ];
      for (const page of (await scan(files, { mode })).pages) {
        expect(layerOf(page).coder).toBe("jbig2");
        expect(distance((await draw(page)).data, await rgbOf(rgb))).toBe(0);
      }
    },
  );

  it("stores a matrix profile with the untouched samples in lossless mode", async () => {
    const png = await picture().withIccProfile("p3").png().toBuffer();
    const { page, warnings } = await exactly(png);
    expect(layerOf(page).colourSpace.kind).toBe("icc");
    expect(distance((await decodeStream(layerOf(page))).raster.data, await rgbOf(png, { ignoreIcc: true }))).toBe(0);
    expect(distance((await draw(page)).data, await rgbOf(png))).toBeLessThanOrEqual(4);
    expect(warnings).toEqual([]);
  });

  it("converts by the profile in other modes, unless told not to", async () => {
    const red = [220, 40, 60];
    const flat = sharp({ create: { width: 32, height: 32, channels: 3, background: `rgb(${red})` } });
    const png = await flat.withIccProfile("p3").png().toBuffer();
    const firstPixel = async (options) => (await drawn(png, { mode: "photo", ...options })).subarray(0, 3);
    expect(distance(await firstPixel(), red)).toBeLessThanOrEqual(3);
    expect(distance(await firstPixel({ ignoreProfiles: true }), red)).toBeGreaterThan(10);
  });

  it("ignores a profile that does not fit the picture, and says so", async () => {
    const { icc } = await sharp(await picture().withIccProfile("p3").png().toBuffer()).metadata();
    const grey = await picture().toColourspace("b-w").jpeg().toBuffer();
    const head = Buffer.from("\xff\xe2\0\0ICC_PROFILE\0\x01\x01", "latin1");
    head.writeUInt16BE(16 + icc.length, 2);
    const { page, warnings } = await exactly(Buffer.concat([grey.subarray(0, 2), head, icc, grey.subarray(2)]));
    expect(layerOf(page).colourSpace.kind).toBe("grey");
    expect(warnings).toEqual([expect.stringMatching(/profile is for another kind of picture/)]);
  });

  it("converts CMYK, and says so in lossless mode", async () => {
    const data = Buffer.from([255, 0, 0, 0, 0, 0, 0, 255, 0, 51, 0, 0]);
    const { page, warnings } = await exactly(tiff([{ width: 3, height: 1, data, tags: { 262: 5, 277: 4 } }]));
    expect([...(await draw(page)).data]).toEqual([0, 255, 255, 0, 0, 0, 255, 204, 255]);
    expect(warnings).toEqual([expect.stringMatching(/CMYK/)]);
  });
});

describe("orientation", () => {
  it.each([1, 2, 3, 4, 5, 6, 7, 8])("%i comes out upright from JPEG, PNG, WebP and TIFF", async (orientation) => {
    const tagged = () => picture().withMetadata({ orientation });
    for (const saved of [
      tagged().jpeg(),
      tagged().png(),
      tagged().webp({ lossless: true }),
      tagged().tiff({ compression: "lzw" }),
    ]) {
      const file = await saved.toBuffer();
      expect(distance(await drawn(file), await rgbOf(file, { autoOrient: true }))).toBe(0);
    }
  });

  it("turns the page, not the data, of a copied JPEG", async () => {
    const { page } = await exactly(await picture().withMetadata({ orientation: 6 }).jpeg().toBuffer());
    expect(page).toMatchObject({ width: WIDTH, height: HEIGHT, rotation: 90 });
  });

  it("takes an invalid one for upright", async () => {
    const { pages } = await exactly(tiff([0, 9, 300].map((value) => ({ width: 6, tags: { 274: value } }))));
    expect(pages.map(({ width, rotation }) => [width, rotation])).toEqual(Array(3).fill([6, undefined]));
  });
});

describe("resolution", () => {
  const dpiOf = async (tags, height = 4) =>
    (await scan(tiff([{ width: 8, height, tags }]), { mode: "lossless" })).page.resolution.capture;

  it("is kept on each axis, and turns with the pixels", async () => {
    expect(await dpiOf({ 282: 204, 283: 98 })).toEqual({ x: 204, y: 98 });
    expect(await dpiOf({ 282: 204, 283: 98, 274: 6 })).toEqual({ x: 98, y: 204 });
    expect(await dpiOf({ 282: 100, 283: 100, 296: 3 })).toEqual({ x: 254, y: 254 });
    expect((await scan(await picture().withDensity(400).png().toBuffer())).page.resolution.capture).toEqual({
      x: 400,
      y: 400,
    });
  });

  it("is 300 dpi where the stated one is absurd", async () => {
    expect(await dpiOf({ 282: 1, 283: 1 })).toEqual({ x: 300, y: 300 });
    expect(await dpiOf({ 282: 0, 283: 0 })).toEqual({ x: 300, y: 300 });
    expect(await dpiOf({ 282: 72, 283: 72 }, 3000)).toEqual({ x: 300, y: 300 });
    expect(await dpiOf({ 282: 72, 283: 72 }, 792)).toEqual({ x: 72, y: 72 });
    expect(await dpiOf({ 282: 2, 283: 1, 296: 1 })).toEqual({ x: 300, y: 150 });
  });

  it("gives one warning for the run", async () => {
    const { warnings } = await scan(Array(5).fill(pbm(8)));
    expect(warnings).toEqual([expect.stringMatching(/input 1; input 2; input 3 and 2 more: .*300 dpi was assumed/)]);
  });
});

describe("an untidy TIFF", () => {
  it.each([{ 279: 0 }, { 279: 4 }, { 279: 9999 }, { 278: 0 }, { 266: 0 }, { 284: 0 }, { 65000: 1 }])(
    "is read in spite of %j",
    async (tags) => {
      expect([...(await drawn(tiff([{ width: 4, tags }])))]).toEqual(Array(48).fill(128));
    },
  );

  it("has its unexplained fourth sample taken for alpha", async () => {
    const file = tiff([
      { width: 2, height: 1, data: Buffer.from([1, 2, 3, 255, 4, 5, 6, 0]), tags: { 262: 2, 277: 4 } },
    ]);
    expect([...(await drawn(file))]).toEqual([1, 2, 3, 255, 255, 255]);
  });

  it("is refused rather than misread if its samples are floating-point", async () => {
    const file = tiff([{ width: 1, height: 1, data: Buffer.alloc(4), tags: { 258: 32, 339: 3 } }]);
    await expect(scan(file)).rejects.toMatchObject({ code: "unsupported" });
  });
});

describe("files of several pages", () => {
  it("passes over a reduced-resolution TIFF directory", async () => {
    const { pages } = await exactly(
      tiff([{ width: 10 }, { width: 5, tags: { 254: 1 } }, { width: 12, tags: { 254: 2 } }]),
    );
    expect(pages.map(({ width }) => width)).toEqual([10, 12]);
  });

  it("ends at a TIFF directory that links back", async () => {
    const file = tiff([{ width: 10 }]);
    file.writeUInt32LE(8, 8 + 2 + 7 * 12);
    expect((await exactly(file)).pageCount).toBe(1);
  });

  it("takes every frame of a WebP file", async () => {
    const frames = await Promise.all([picture(), picture().negate()].map((image) => image.png().toBuffer()));
    const { pages } = await exactly(
      await sharp(frames, { join: { animated: true } })
        .webp({ lossless: true })
        .toBuffer(),
    );
    expect(distance((await draw(pages[1])).data, await rgbOf(frames[1]))).toBe(0);
  });

  it("takes every picture of a PNM file", async () => {
    const { pages } = await exactly(Buffer.concat([pbm(9), pbm(17), Buffer.from("P2 # a remark\n2 1\n15\n0 5\n")]));
    expect(pages.map(({ width }) => width)).toEqual([9, 17, 2]);
    expect([...(await draw(pages[2])).data]).toEqual([0, 0, 0, 85, 85, 85]);
  });
});

describe("a damaged scan", () => {
  const cut = (bytes) => bytes.subarray(0, Math.floor(bytes.length * 0.8));
  const large = () => picture().resize(300);

  it.each(["auto", "lossless"])("is refused by name in %s mode when it is cut short", async (mode) => {
    const saved = await Promise.all(
      [large().jpeg(), large().png(), large().webp(), large().tiff()].map((image) => image.toBuffer()),
    );
    for (const bytes of [...saved, (await jp2()).file, (await jp2()).stream.data, pbm(800), tiff([{ width: 800 }])]) {
      await expect(scan({ name: "cut", bytes: cut(bytes) }, { mode })).rejects.toMatchObject({
        code: "damaged",
        file: "cut",
      });
    }
  });

  it("is refused when the middle is lost", async () => {
    for (const name of ["2-grey.jpg", "3-bilevel.tif"]) {
      const bytes = readFileSync(sample(name));
      const hurt = name.endsWith("jpg")
        ? Buffer.concat([bytes.subarray(0, 50_000), bytes.subarray(90_000)])
        : bytes.fill(0, 5000, 5400);
      await expect(exactly(hurt), name).rejects.toMatchObject({ code: "damaged" });
    }
  });

  it("does not pass in silence when bytes of a JPEG are overwritten", async () => {
    const jpeg = await sharp(sample("2-grey.jpg")).resize(500).jpeg().toBuffer();
    for (let seed = 1; seed <= 10; seed++) {
      const bytes = Buffer.from(jpeg);
      for (let i = 0, random = seed; i < 30 * seed; i++) {
        random = (random * 48271) % 2147483647;
        bytes[10_000 + i] = random % 255;
      }
      const said = await exactly(bytes).then(({ warnings }) => warnings.join(), String);
      expect(said).toMatch(/JPEG.*(damaged|lost a part)/);
    }
  });

  it("is named with its page, or left out and listed", async () => {
    const bytes = tiff([{ width: 8 }, { width: 9, tags: { 259: 8 } }, { width: 10 }]);
    await expect(exactly({ name: "book.tif", bytes })).rejects.toThrow(/^book.tif, page 2: /);
    const { pages, leftOut, warnings } = await exactly({ name: "book.tif", bytes }, { skipDamaged: true });
    expect(pages.map((page) => page?.width)).toEqual([8, undefined, 10]);
    expect(leftOut).toMatchObject([{ file: "book.tif", page: 2 }]);
    expect(warnings).toEqual([expect.stringMatching(/^left out book.tif, page 2/)]);
  });

  it("includes a TIFF whose later pages are cut off", async () => {
    const bytes = tiff([{ width: 8 }, { width: 9 }]).subarray(0, 140);
    await expect(exactly(bytes)).rejects.toMatchObject({ code: "damaged", page: 2 });
  });

  it("is not a JPEG with padding, a trailer or no end marker", async () => {
    const jpeg = await large().jpeg().toBuffer();
    const padded = Buffer.concat([jpeg.subarray(0, -2), Buffer.alloc(40), jpeg.subarray(-2), Buffer.from("trailer")]);
    expect(distance(await drawn(padded), await rgbOf(jpeg))).toBe(0);
    expect((await exactly([padded, jpeg.subarray(0, -2)], { mode: "photo" })).warnings).toEqual([]);
  });
});

it("refuses a picture past the limit from its header alone", async () => {
  const huge = [Buffer.from("P5 90000 90000 255\n"), tiff([{ width: 90_000, height: 90_000, data: Buffer.alloc(4) }])];
  for (const bytes of huge) await expect(scan(bytes)).rejects.toThrow(/over the limit.*--max-pixels/);
  for (const saved of [picture().png(), picture().jpeg(), picture().webp()]) {
    await expect(scan(await saved.toBuffer(), { limits: { pixels: 100 } })).rejects.toMatchObject({ code: "limit" });
  }
});

describe.skipIf(!hasPrograms("convert"))("what ImageMagick writes", () => {
  const bilevel = "-depth 1";
  it.each([
    "bmp:",
    "bmp2:",
    "bmp3:",
    `${bilevel} -type bilevel bmp3:`,
    "-colors 2 bmp3:",
    "-colors 200 -compress rle bmp3:",
    "-colors 13 bmp2:",
    "-alpha set -channel A -fx i/w bmp:",
    "ppm:",
    "-compress none ppm:",
    "-depth 16 ppm:",
    "pgm:",
    `${bilevel} pbm:`,
    `${bilevel} -compress none pbm:`,
    "-alpha set -channel A -fx i/w pam:",
    "gif:",
    "-colorspace gray -alpha set -channel A -fx i/w -depth 16 png:",
    "-colorspace gray -depth 4 tif:",
    "-colors 13 tif:",
    "-interlace plane -compress lzw tif:",
    "-depth 16 -define tiff:endian=msb -compress zip tif:",
    "-colorspace cmyk tif:",
    "-colorspace cmyk -depth 16 tif:",
    "-colorspace gray -define quantum:polarity=min-is-white tif:",
    `${bilevel} -compress lzw -define tiff:rows-per-strip=5 tif:`,
    `${bilevel} -compress rle -define tiff:fill-order=lsb tif:`,
    `${bilevel} -compress zip -define tiff:tile-geometry=16x16 tif:`,
    `${bilevel} -compress fax -define tiff:fill-order=lsb tif:`,
    `${bilevel} -compress group4 -define tiff:tile-geometry=16x16 tiff64:`,
    "-compress jpeg tif:",
  ])("comes back from %s", async (recipe) => {
    const [source, file] = [join(scratch, "source.png"), join(scratch, "saved")];
    const image = recipe.startsWith(`${bilevel} `) ? picture().threshold().toColourspace("b-w") : picture();
    writeFileSync(source, await image.png().toBuffer());
    runProgram("convert", [source, ...`${recipe}${file}`.split(" ")]);
    const expected = runProgram("convert", [
      file,
      ..."-background white -alpha remove -colorspace sRGB -depth 8 rgb:-".split(" "),
    ]);
    expect(distance(await drawn(file), expected)).toBeLessThanOrEqual(
      /depth 16|alpha|cmyk|13 tif/.test(recipe) ? 1 : 0,
    );
  });
});
