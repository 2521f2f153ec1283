// TIFF's byte-wise compressions (TIFF 6.0, sections 9 and 13), for the data that libtiff refuses or complains of.
import { deflateSync } from "node:zlib";
import { integerField, integerOf } from "../../codecs/tiff-directory.js";
import { checkLimit } from "../../core/limits.js";
import { type Expanded, inflateLeniently } from "./salvage.js";
import type { ReadOptions } from "./scan.js";
import { COMPRESSION, inUsualBitOrder, pieceLayout, type TiffPage } from "./tiff-page.js";

const [CLEAR, END, FIRST_FREE] = [256, 257, 258];
const [MIN_CODE_BITS, MAX_CODE_BITS] = [9, 12];

/** Before revision 6.0, writers put a code's low bit first. Each piece starts with the clear code, which shows that. */
function isOldLzw(data: Uint8Array): boolean {
  return data[0] === 0 && (data[1] & 1) === 1;
}

export function hasOldLzw({ directory, pieces }: TiffPage): boolean {
  return (
    integerOf(directory, "compression") === COMPRESSION.lzw &&
    isOldLzw(inUsualBitOrder(directory, pieces[0].subarray(0, 2)))
  );
}

/** A code's string is kept as a place in the output, where it has already been written. */
function decodeLzw(data: Uint8Array, size: number): Expanded {
  const isOld = isOldLzw(data);
  const out = new Uint8Array(size);
  const [starts, lengths] = [new Uint32Array(1 << MAX_CODE_BITS), new Uint16Array(1 << MAX_CODE_BITS)];
  let [length, next, bits, previous] = [0, FIRST_FREE, MIN_CODE_BITS, 0];
  for (let position = 0; length < size && position + bits <= 8 * data.length; ) {
    const at = Math.floor(position / 8);
    const window = isOld
      ? (data[at] | (data[at + 1] << 8) | (data[at + 2] << 16)) >> (position % 8)
      : ((data[at] << 16) | (data[at + 1] << 8) | data[at + 2]) >> (24 - bits - (position % 8));
    const code = window & ((1 << bits) - 1);
    position += bits;
    if (code === END) return { bytes: out.subarray(0, length), isSpoilt: true };
    if (code === CLEAR) {
      [next, bits, previous] = [FIRST_FREE, MIN_CODE_BITS, 0];
      continue;
    }
    if (previous > 0 && next < starts.length) {
      starts[next] = length - previous;
      lengths[next++] = previous + 1;
    }
    if (code >= next) return { bytes: out.subarray(0, length), isSpoilt: true };
    previous = code < CLEAR ? 1 : lengths[code];
    if (code < CLEAR) out[length] = code;
    else for (let i = 0; i < previous; i++) out[length + i] = out[starts[code] + i];
    length += previous;
    // Today's form lengthens its codes one code early.
    if (next + Number(!isOld) >= 1 << bits && bits < MAX_CODE_BITS) bits++;
  }
  return { bytes: out.subarray(0, length), isSpoilt: length > size };
}

function decodePackBits(data: Uint8Array, size: number): Expanded {
  const out = new Uint8Array(size);
  let length = 0;
  for (let at = 0; at + 1 < data.length && length < size; ) {
    const header = data[at++];
    if (header < 128) {
      const run = data.subarray(at, at + header + 1);
      out.set(run.subarray(0, size - length), length);
      [at, length] = [at + run.length, length + run.length];
    } else if (header > 128) {
      out.fill(data[at++], length, length + 257 - header);
      length += 257 - header;
    }
  }
  return { bytes: out.subarray(0, length), isSpoilt: length > size };
}

type Expander = (data: Uint8Array, size: number) => Expanded | Promise<Expanded>;

const EXPANDERS: Record<number, Expander | undefined> = {
  [COMPRESSION.none]: (data, size) => ({ bytes: data.subarray(0, size), isSpoilt: false }),
  [COMPRESSION.lzw]: decodeLzw,
  [COMPRESSION.packBits]: decodePackBits,
  [COMPRESSION.deflate]: inflateLeniently,
  [COMPRESSION.oldDeflate]: inflateLeniently,
};

/** Decodes as much of a piece as it can. Returns `undefined` for any other compression. */
export function expandPiece(
  { directory }: TiffPage,
  piece: Uint8Array,
  size: number,
): ReturnType<Expander> | undefined {
  return EXPANDERS[integerOf(directory, "compression", 1)]?.(inUsualBitOrder(directory, piece), size);
}

/** The page with these expanded pieces. They go in Deflate's stored blocks, since a predictor needs a compression. */
export function withExpandedPieces(page: TiffPage, pieces: Uint8Array[]): TiffPage {
  const { directory } = page;
  const { fillOrder, predictor, ...others } = directory.fields;
  const isPredicted = ![COMPRESSION.none, COMPRESSION.packBits].includes(integerOf(directory, "compression", 1));
  const compression = integerField("short", [COMPRESSION.deflate], directory.littleEndian);
  const fields = { ...others, compression, ...(isPredicted && predictor && { predictor }) };
  return {
    ...page,
    directory: { ...directory, fields },
    pieces: pieces.map((piece) => deflateSync(piece, { level: 0 })),
  };
}

export function checkExpandedSize(page: TiffPage, { limits }: ReadOptions): void {
  checkLimit("expansion", page.pieces.length * page.pieceHeight * pieceLayout(page, 0).rowBytes, limits);
}

/** libtiff reads old-style LZW with a warning that cannot be told from one of damage, so it is expanded here. */
export function withoutOldLzw(page: TiffPage, options: ReadOptions): TiffPage {
  checkExpandedSize(page, options);
  const pieces = page.pieces.map((piece, index) => {
    const { storedRows, rowBytes } = pieceLayout(page, index);
    return decodeLzw(inUsualBitOrder(page.directory, piece), storedRows * rowBytes).bytes;
  });
  return withExpandedPieces(page, pieces);
}
