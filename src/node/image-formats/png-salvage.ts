// Makes a sound PNG file of what is left of a damaged one (ISO/IEC 15948).
import { deflateSync } from "node:zlib";
import { concatBytes, viewOf } from "../../core/bytes.js";
import { crc32 } from "../../core/crc32.js";
import type { JpmError } from "../../core/error.js";
import type { Raster } from "../../raster/raster.js";
import { inflateLeniently, rowsFrom, settleLoss, shareOf } from "./salvage.js";
import { checkSize, type DecodedScan, type ReadOptions } from "./scan.js";
import { decodePicture } from "./sharp.js";

interface Chunk {
  type: string;
  body: Uint8Array;
  /** It is all there, and does not match its checksum. */
  isSpoilt: boolean;
}

const SIGNATURE_BYTES = 8;
const MAX_FILTER = 4;
/** Samples in a pixel, by colour type. */
const CHANNELS = [1, 0, 3, 1, 2, 0, 4];
/** Adam7's passes: where each starts and how it steps, across and down. */
const PASSES = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
];

function readChunks(png: Uint8Array): Chunk[] {
  const view = viewOf(png);
  const chunks: Chunk[] = [];
  for (let at = SIGNATURE_BYTES; at + 8 <= png.length; ) {
    const end = at + 8 + view.getUint32(at);
    const isSpoilt = end + 4 <= png.length && crc32(png.subarray(at + 4, end)) !== view.getUint32(end);
    chunks.push({
      type: String.fromCharCode(...png.subarray(at + 4, at + 8)),
      body: png.subarray(at + 8, end),
      isSpoilt,
    });
    at = end + 4;
  }
  return chunks;
}

function encodeChunk({ type, body }: Omit<Chunk, "isSpoilt">): Uint8Array {
  const bytes = concatBytes([new Uint8Array(4), Buffer.from(type, "latin1"), body, new Uint8Array(4)]);
  viewOf(bytes).setUint32(0, body.length);
  viewOf(bytes).setUint32(bytes.length - 4, crc32(bytes.subarray(4, -4)));
  return bytes;
}

/** Fills the pixels of the missing passes from the nearest ones above and to the left that are there. */
function spreadPasses(raster: Raster, wholePasses: number): void {
  if (raster.kind === "bitmap" || wholePasses === PASSES.length) return;
  // The pixels that are there lie as far apart as those of the next pass.
  const [, , across, down] = PASSES[wholePasses];
  const { width, height, components, data } = raster;
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const from = ((y - (y % down)) * width + x - (x % across)) * components;
      data.copyWithin((y * width + x) * components, from, from + components);
    }
  }
}

/** Also gives the sound file, whose metadata can be read. */
export async function salvagePng(
  png: Uint8Array,
  damage: JpmError,
  options: ReadOptions,
): Promise<{ picture: DecodedScan; mended: Uint8Array }> {
  const chunks = readChunks(png);
  const [header] = chunks;
  const first = chunks.findIndex(({ type }) => type === "IDAT");
  if (first < 0 || header.type !== "IHDR" || header.isSpoilt || header.body.length < 13) throw damage;
  const [width, height] = [0, 4].map((offset) => viewOf(header.body).getUint32(offset));
  checkSize(width, height, options);
  const [bits, isInterlaced] = [header.body[8] * (CHANNELS[header.body[9]] ?? 0), header.body[12] === 1];
  if (bits < 1 || bits > 64) throw damage;
  const passes = (isInterlaced ? PASSES : [[0, 0, 1, 1]]).map(([x0, y0, dx, dy]) => {
    const columns = Math.ceil((width - x0) / dx);
    return {
      rowBytes: 1 + Math.ceil((columns * bits) / 8),
      rows: columns > 0 ? Math.max(0, Math.ceil((height - y0) / dy)) : 0,
    };
  });
  const size = passes.reduce((sum, { rowBytes, rows }) => sum + rowBytes * rows, 0);
  const data = chunks.filter(({ type }) => type === "IDAT");
  const inflate = (parts: Chunk[]): ReturnType<typeof inflateLeniently> =>
    inflateLeniently(concatBytes(parts.map(({ body }) => body)), size);
  const { bytes, isSpoilt } = await inflate(data);

  let [length, rows, wholePasses] = [0, 0, 0];
  for (const pass of passes) {
    for (rows = 0; rows < pass.rows && length + pass.rowBytes <= bytes.length && bytes[length] <= MAX_FILTER; rows++) {
      length += pass.rowBytes;
    }
    if (rows < pass.rows) break;
    wholePasses++;
  }
  const filtered = new Uint8Array(size);
  filtered.set(bytes.subarray(0, length));
  const kept = [
    ...chunks.slice(0, first).filter((chunk) => !chunk.isSpoilt),
    { type: "IDAT", body: deflateSync(filtered, { level: 0 }) },
    { type: "IEND", body: new Uint8Array(0) },
  ];
  const mended = concatBytes([png.subarray(0, SIGNATURE_BYTES), ...kept.map(encodeChunk)]);
  const picture = await decodePicture(mended, options);

  const spoilt = data.findIndex((chunk) => chunk.isSpoilt);
  if (!isInterlaced) {
    const soundBytes = spoilt >= 0 ? (await inflate(data.slice(0, spoilt))).bytes.length : isSpoilt ? 0 : length;
    const doubtfulRows = Math.max(0, length - soundBytes) / passes[0].rowBytes;
    settleLoss(picture.raster, { lost: [rowsFrom(rows, picture.raster)], doubtfulRows }, damage, options);
  } else if (wholePasses > 0) {
    spreadPasses(picture.raster, wholePasses);
    const doubt = spoilt >= 0 || isSpoilt ? ", and may be wrong in places" : "";
    options.warn(
      `${damage.reason}; salvaged ${shareOf(wholePasses, PASSES.length, "passes")}, so the page may be coarse${doubt}`,
    );
  } else throw damage;
  return { picture, mended };
}
