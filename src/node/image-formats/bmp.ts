import { hasBytes, viewOf } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import { clearPadding, createBitmap, createSamples, negate, type Raster, type Samples } from "../../raster/raster.js";
import { profileToHonour } from "./profile.js";
import { fromPixelsPerMetre } from "./resolution.js";
import { settleLoss } from "./salvage.js";
import { checkSize, type Placement, type ReadOptions, type Scan } from "./scan.js";
import { compositeOnWhite } from "./tones.js";

const FILE_HEADER = 14;
const [PLAIN, RUNS_8, RUNS_4, BIT_FIELDS, ALPHA_BIT_FIELDS] = [0, 1, 2, 3, 6];

interface BmpHeader extends Placement {
  width: number;
  height: number;
  isTopDown: boolean;
  bits: number;
  compression: number;
  /** The bit masks of red, green, blue and alpha. */
  masks: number[];
  /** The palette has 256 RGB triples, whatever the file holds. */
  palette: Uint8Array;
  profile?: Uint8Array;
  data: Uint8Array;
}

function cutShort(): JpmError {
  return new JpmError("damaged", "the BMP file is cut short");
}

function readHeader(file: Uint8Array): BmpHeader {
  const padded = new Uint8Array(FILE_HEADER + 124);
  padded.set(file.subarray(0, padded.length));
  const view = viewOf(padded);
  const size = view.getUint32(FILE_HEADER, true);
  const field = (offset: number): number => (offset < FILE_HEADER + size ? view.getUint32(offset, true) : 0);
  // OS/2's first header has 16-bit sizes and 3-byte palette entries.
  const isCore = size === 12;
  const height = isCore ? view.getUint16(20, true) : field(22) | 0;
  const bits = view.getUint16(isCore ? 24 : 28, true);
  const compression = field(30);
  const palette = new Uint8Array(768);
  for (let i = 0; i < 768; i++) {
    palette[i] = file[FILE_HEADER + size + Math.floor(i / 3) * (isCore ? 3 : 4) + 2 - (i % 3)];
  }
  const alpha = compression === ALPHA_BIT_FIELDS ? view.getUint32(66, true) : field(66);
  const stated = [...[54, 58, 62].map((offset) => view.getUint32(offset, true)), alpha];
  const usual = bits === 16 ? [0x7c00, 0x3e0, 0x1f, 0] : [0xff0000, 0xff00, 0xff, 0];
  const hasProfile = size === 124 && hasBytes(padded, "DEBM", 70);
  return {
    width: isCore ? view.getUint16(18, true) : field(18) | 0,
    height: Math.abs(height),
    isTopDown: height < 0,
    bits,
    compression,
    masks: compression >= BIT_FIELDS ? stated : usual,
    palette,
    dpi: fromPixelsPerMetre(field(38), field(42)),
    profile: hasProfile ? file.subarray(FILE_HEADER + field(126)).subarray(0, field(130)) : undefined,
    data: file.subarray(field(10)),
  };
}

function rowSizes({ width, bits }: BmpHeader): { used: number; stride: number } {
  const used = Math.ceil((width * bits) / 8);
  return { used, stride: Math.ceil(used / 4) * 4 };
}

/** Returns a function that gives a stored row, counted from the top. */
function rowsOf(header: BmpHeader): (y: number) => Uint8Array {
  const { height, isTopDown, data } = header;
  const { used, stride } = rowSizes(header);
  return (y) => data.subarray(stride * (isTopDown ? y : height - 1 - y)).subarray(0, used);
}

function wholeRows(header: BmpHeader): number {
  const { used, stride } = rowSizes(header);
  return Math.min(header.height, Math.floor((header.data.length + stride - used) / stride));
}

/** Decodes the run-length coding, to one palette index a byte, as far as the data goes. */
function expandRuns(header: BmpHeader): BmpHeader {
  const { width, height, compression, data } = header;
  const stride = Math.ceil(width / 4) * 4;
  const out = new Uint8Array(stride * height);
  const indexIn = (byte: number, i: number): number => (compression === RUNS_8 ? byte : (byte >> (i & 1 ? 0 : 4)) & 15);
  const perByte = compression === RUNS_8 ? 1 : 2;
  for (let at = 0, x = 0, y = 0; y < height; ) {
    if (at + 2 > data.length) return { ...header, bits: 8, data: out.subarray(0, y * stride) };
    const [count, value] = [data[at++], data[at++]];
    if (count > 0) {
      for (let i = 0; i < count && x < width; i++) out[y * stride + x++] = indexIn(value, i);
    } else if (value === 0) [x, y] = [0, y + 1];
    else if (value === 1) break;
    else if (value === 2) [x, y] = [x + data[at++], y + (data[at++] ?? 0)];
    else {
      for (let i = 0; i < value && x < width; i++)
        out[y * stride + x++] = indexIn(data[at + Math.floor(i / perByte)], i);
      at += Math.ceil(value / perByte / 2) * 2;
    }
  }
  return { ...header, bits: 8, data: out };
}

function decodeIndexed(header: BmpHeader): Raster {
  const { width, height, bits, palette } = header;
  const rowAt = rowsOf(header);
  const isBlackFirst = hasBytes(palette, [0, 0, 0, 255, 255, 255]);
  if (bits === 1 && (isBlackFirst || hasBytes(palette, [255, 255, 255, 0, 0, 0]))) {
    const bitmap = createBitmap(width, height);
    for (let y = 0; y < height; y++) bitmap.data.set(rowAt(y), y * bitmap.stride);
    return isBlackFirst ? negate(bitmap) : clearPadding(bitmap);
  }
  const samples = createSamples(width, height, 3);
  const out = samples.data;
  for (let y = 0, to = 0; y < height; y++) {
    const row = rowAt(y);
    for (let x = 0, bit = 0; x < width; x++, bit += bits) {
      const entry = 3 * ((row[bit >>> 3] >> (8 - bits - (bit & 7))) & ((1 << bits) - 1));
      for (let c = 0; c < 3; c++) out[to++] = palette[entry + c];
    }
  }
  return samples;
}

function decodeDirect(header: BmpHeader): Samples {
  const { width, height, bits, masks } = header;
  const rowAt = rowsOf(header);
  const components = masks[3] === 0 ? 3 : 4;
  // More than 8 bits in a field is rare, but is kept.
  const isDeep = masks.some((mask) => mask / ((mask & -mask) >>> 0) > 255);
  const samples = createSamples(width, height, components, isDeep ? 16 : 8);
  const [out, step] = [samples.data, bits / 8];
  const scales = masks.map((mask) => (2 ** samples.depth - 1) / mask);
  for (let y = 0; y < height; y++) {
    const row = rowAt(y);
    for (let at = 0, to = y * width * components; at < row.length; at += step) {
      let pixel = 0;
      for (let i = 0; i < step; i++) pixel |= row[at + i] << (8 * i);
      for (let c = 0; c < components; c++) out[to++] = ((pixel & masks[c]) >>> 0) * scales[c] + 0.5;
    }
  }
  if (components === 3) return samples;
  // Some programs declare alpha and leave it all zero.
  if (!out.some((value, i) => i % 4 === 3 && value !== 0))
    return decodeDirect({ ...header, masks: [...masks.slice(0, 3), 0] });
  return compositeOnWhite(samples);
}

/** Reads Windows and OS/2 bitmaps. */
export function readBmp(file: Uint8Array, options: ReadOptions): Scan {
  const header = readHeader(file);
  const { width, height, bits, compression, dpi } = header;
  const profile = profileToHonour(header.profile, 3, options);
  if (width < 1 || height < 1 || ![1, 2, 4, 8, 16, 24, 32].includes(bits)) {
    throw new JpmError("damaged", "the BMP header is damaged");
  }
  checkSize(width, height, options);
  const hasRuns = compression === RUNS_8 || compression === RUNS_4;
  if (!hasRuns && compression !== PLAIN && !(bits > 8 && [BIT_FIELDS, ALPHA_BIT_FIELDS].includes(compression))) {
    throw new JpmError(
      "unsupported",
      `BMP compression ${compression} is not supported; save the picture as PNG or TIFF`,
    );
  }
  const plain = hasRuns ? expandRuns(header) : header;
  const rows = wholeRows(plain);
  if (rows < height && !(options.salvage && rows > 0)) throw cutShort();
  const raster = plain.bits <= 8 ? decodeIndexed(plain) : decodeDirect(plain);
  const lost = [{ x: 0, y: header.isTopDown ? rows : 0, width, height: height - rows }];
  if (rows < height) settleLoss(raster, { lost }, cutShort(), options);
  return { raster, dpi, profile };
}
