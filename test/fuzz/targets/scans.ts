import { readFileSync } from "node:fs";
import sharp from "sharp";
import { encodeStream } from "../../../src/codecs/registry.js";
import { wrapJp2 } from "../../../src/document/format/jp2.js";
import { readBmp } from "../../../src/node/image-formats/bmp.js";
import { readJp2 } from "../../../src/node/image-formats/jp2.js";
import { readJpeg } from "../../../src/node/image-formats/jpeg.js";
import { findPnmPages, readPnm } from "../../../src/node/image-formats/pnm.js";
import { isStorable, profileToHonour } from "../../../src/node/image-formats/profile.js";
import { findPages, readScan } from "../../../src/node/image-formats/read.js";
import { readTiff } from "../../../src/node/image-formats/tiff.js";
import { findTiffPages } from "../../../src/node/image-formats/tiff-page.js";
import { memorySource } from "../../../src/source/source.js";
import { testPicture } from "../../codecs/pictures.js";
import { oldJpegTiff, oldLzw, tiffOf } from "../../node/image-formats/tiff-writer.js";

const optionsWith = (limits) => ({ lossless: true, limits, warn() {} });
const stripes = () =>
  sharp(Buffer.from(Array.from({ length: 400 }, (_, i) => (i % 7 < 3 ? 255 : 0))), {
    raw: { width: 20, height: 20, channels: 1 },
  });

/** A picture of 4 × 2 pixels. `table` is its palette or its bit masks. */
function bmp(bits, compression, table, data) {
  const header = Buffer.alloc(54);
  header.write("BM");
  for (const [offset, value] of Object.entries({
    10: 54 + table.length,
    14: 40,
    18: 4,
    22: 2,
    28: bits,
    30: compression,
  })) {
    header.writeUInt16LE(value, Number(offset));
  }
  return Uint8Array.of(...header, ...table, ...data);
}

async function readAll(bytes, limits, find, read) {
  const source = memorySource(bytes);
  for (const part of (await find(source, limits)).slice(0, 4)) await read(source, part, optionsWith(limits));
}

export const targets = [
  {
    name: "scan-bmp",
    seeds: async () => [
      bmp(1, 0, [0, 0, 0, 0, 255, 255, 255, 0], [0xa0, 0, 0, 0, 0x50, 0, 0, 0]),
      bmp(8, 1, [9, 9, 9, 0, 1, 2, 3, 0], [4, 1, 0, 0, 0, 3, 1, 0, 1, 0, 0, 2, 1, 0, 0, 1]),
      bmp(16, 3, [0, 0xf8, 0, 0, 0xe0, 7, 0, 0, 0x1f, 0, 0, 0], Array(16).fill(77)),
    ],
    run: (bytes, limits) => readBmp(bytes, optionsWith(limits)),
  },
  {
    name: "scan-pnm",
    seeds: async () =>
      [
        "P4 8 2\nabP5 2 1 999\nabcdP1 # x\n2 1 01",
        "P3 1 1 15 1 2 3",
        "P7\nWIDTH 1\nHEIGHT 1\nDEPTH 4\nMAXVAL 255\nENDHDR\nabcd",
      ].map((text) => new TextEncoder().encode(text)),
    run: (bytes, limits) => readAll(bytes, limits, findPnmPages, readPnm),
  },
  {
    name: "scan-tiff",
    seeds: () =>
      Promise.all(
        [
          { compression: "ccittfax4", bitdepth: 1, tile: true, tileWidth: 16, tileHeight: 16 },
          { compression: "packbits", bitdepth: 1, bigtiff: true },
          { compression: "jpeg" },
        ].map(async (options) => new Uint8Array(await stripes().toColourspace("b-w").tiff(options).toBuffer())),
      ),
    run: (bytes, limits) => readAll(bytes, limits, findTiffPages, readTiff),
  },
  {
    name: "scan-jpeg",
    seeds: async () => [new Uint8Array(await stripes().jpeg().toBuffer())],
    run: (bytes, limits) => readJpeg(bytes, optionsWith(limits)),
  },
  {
    name: "scan-jp2",
    async seeds() {
      const layer = async (components, colourSpace) => ({
        ...(await encodeStream("jpeg2000", testPicture(6, 5, components))),
        colourSpace,
      });
      const cmyk = Buffer.from(wrapJp2(await layer(4, { kind: "srgb" })));
      cmyk.writeUInt32BE(12, cmyk.indexOf("colr") + 7);
      return [wrapJp2(await layer(3, { kind: "sycc" })), wrapJp2(await layer(2, { kind: "grey" })), cmyk];
    },
    run: (bytes, limits) => readJp2(bytes, optionsWith(limits)),
  },
  {
    name: "scan-png",
    seeds: async () => [
      new Uint8Array(
        await stripes()
          .withExif({ IFD0: { XResolution: "300/1" } })
          .png()
          .toBuffer(),
      ),
    ],
    run: (bytes, limits) => readScan(memorySource(bytes), "png", 0, optionsWith(limits)),
  },
  {
    name: "scan-profile",
    seeds: async () => [
      new Uint8Array((await sharp(await stripes().withIccProfile("srgb").png().toBuffer()).metadata()).icc),
    ],
    run: (bytes, limits) => [profileToHonour(bytes, 3, optionsWith(limits)), isStorable(bytes)],
  },
];

const fixture = (name) =>
  new Uint8Array(readFileSync(new URL(`../../node/image-formats/files/${name}`, import.meta.url)));

/** A target for `readScan`, which also reads the metadata. */
function whole(name, format, seeds, options = {}) {
  const read = (source, part, usual) => readScan(source, format, part, { ...usual, ...options });
  return {
    name,
    inputs: 60,
    seeds: async () => (await Promise.all(await seeds())).map((bytes) => new Uint8Array(bytes)),
    run: (bytes, limits) => readAll(bytes, limits, (source) => findPages(source, format, limits), read),
  };
}

async function oldTiffs() {
  const codes = oldLzw(await stripes().toColourspace("b-w").raw().toBuffer());
  const strip = await stripes().resize(20, 16).toColourspace("srgb").jpeg({ optimiseCoding: false }).toBuffer();
  return [
    tiffOf([codes], ([at]) => ({ 256: 20, 257: 20, 258: 8, 259: 5, 262: 1, 273: at, 279: codes.length })),
    ...["fields", "interchange"].map((headers) =>
      oldJpegTiff([strip, strip], { width: 20, height: 32, rows: 16, headers }),
    ),
  ];
}

const tagged = () =>
  stripes()
    .withExif({
      IFD0: { Artist: "Harbour Office" },
      IFD2: { DateTimeOriginal: "1999:02:03 04:05:06" },
      IFD3: { GPSLatitude: "51/1 30/1 30/1" },
    })
    .withXmp(
      '<RDF xmlns="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><Description><GPSLatitude xmlns="e">5</GPSLatitude></Description></RDF>',
    );
const tiffs = () => [
  fixture("fax-bad-line.tif"),
  ...["lzw", "deflate", "packbits", "jpeg"].map((compression) =>
    stripes().tiff({ compression, tileHeight: 16 }).toBuffer(),
  ),
];
const jpegs = async () => [
  stripes().jpeg().toBuffer(),
  stripes().jpeg({ progressive: true }).toBuffer(),
  (await encodeStream("jpegls", testPicture(6, 5, 3))).data,
];
const salvage = { salvage: true };

targets.push(
  whole("scan-old-tiff", "tiff", oldTiffs),
  whole("scan-htj2k", "jp2", () => ["pattern-tiles.j2c", "pattern-16-bit.j2c"].map(fixture)),
  whole("scan-heic", "heic", () => [fixture("pattern-10-bit.heic")]),
  whole("scan-metadata", "jpeg", () => [tagged().jpeg().toBuffer()], { lossless: false }),
  whole("salvage-tiff", "tiff", tiffs, salvage),
  whole("salvage-jpeg", "jpeg", jpegs, salvage),
  whole(
    "salvage-png",
    "png",
    () => [false, true].map((progressive) => stripes().png({ progressive }).toBuffer()),
    salvage,
  ),
  whole("salvage-jp2", "jp2", targets.find(({ name }) => name === "scan-jp2").seeds, salvage),
  whole("salvage-pnm", "pnm", targets.find(({ name }) => name === "scan-pnm").seeds, salvage),
  whole("salvage-bmp", "bmp", targets.find(({ name }) => name === "scan-bmp").seeds, salvage),
);
