// A baseline encoder for browsers, whose canvases cannot write grey and choose their own subsampling.
import { concatBytes } from "../../../core/bytes.js";
import type { Pixels } from "../../../raster/raster.js";
import { frameSegment } from "../frame.js";
import { MARKER, markerOf, segmentOf } from "../segments.js";
import { FORWARD_DCT, transformBlock, ZIGZAG } from "./dct.js";

/** The example quantisation tables (T.81 K.1 and K.2). Chroma steps that are left out are 99. */
const LUMA_STEPS = [
  16, 11, 10, 16, 24, 40, 51, 61, 12, 12, 14, 19, 26, 58, 60, 55, 14, 13, 16, 24, 40, 57, 69, 56, 14, 17, 22, 29, 51,
  87, 80, 62, 18, 22, 37, 56, 68, 109, 103, 77, 24, 35, 55, 64, 81, 104, 113, 92, 49, 64, 78, 87, 103, 121, 120, 101,
  72, 92, 95, 98, 112, 100, 103, 99,
];
const CHROMA_STEPS = [
  17, 18, 24, 47, 99, 99, 99, 99, 18, 21, 26, 66, 99, 99, 99, 99, 24, 26, 56, 99, 99, 99, 99, 99, 47, 66,
];

/** What red, green and blue give to Y, Cb and Cr, and the offset that centres each on zero. */
const MIXES = [
  [0.299, 0.587, 0.114, -128],
  [-0.168736, -0.331264, 0.5, 0],
  [0.5, -0.418688, -0.081312, 0],
];

/**
 * The four Huffman tables as the stream names them. A token's symbol is 256 × its table's index here, plus its byte.
 */
const TABLE_KEYS = [0x00, 0x10, 0x01, 0x11];

/** Returns the steps in zigzag order, scaled for the quality as libjpeg does. */
function stepsFor(table: number[], quality: number): number[] {
  const percent = quality < 50 ? Math.floor(5000 / quality) : 200 - 2 * quality;
  return ZIGZAG.map((place) => Math.min(Math.max(Math.round(((table[place] ?? 99) * percent) / 100), 1), 255));
}

/** Averages `span` × `span` pixels into each sample, repeating the picture's last row and column. */
function loadBlock(
  block: Float64Array,
  pixels: Pixels,
  component: number,
  left: number,
  top: number,
  span: number,
): void {
  const { width, height, channels, data } = pixels;
  const [red, green, blue, offset] = MIXES[component];
  const next = channels === 1 ? 0 : 1;
  block.fill(offset);
  for (let y = 0; y < 8 * span; y++) {
    for (let x = 0; x < 8 * span; x++) {
      const at = (Math.min(top + y, height - 1) * width + Math.min(left + x, width - 1)) * channels;
      const value = red * data[at] + green * data[at + next] + blue * data[at + 2 * next];
      block[8 * (y >> (span - 1)) + (x >> (span - 1))] += value / (span * span);
    }
  }
}

/** Each token has its symbol in the top half, and the bits that follow its code in the bottom. */
function tokenise(pixels: Pixels, steps: number[][], lumaSpan: number): number[] {
  const tokens: number[] = [];
  const block = new Float64Array(64);
  const predictions = [0, 0, 0];
  const add = (table: number, zeros: number, value: number): void => {
    const size = 32 - Math.clz32(Math.abs(value));
    tokens.push(((256 * table + 16 * zeros + size) << 16) | ((value < 0 ? value - 1 : value) & ((1 << size) - 1)));
  };
  const addBlock = (component: number, left: number, top: number): void => {
    const kind = Math.min(component, 1);
    loadBlock(block, pixels, component, left, top, kind === 0 ? 1 : lumaSpan);
    transformBlock(block, FORWARD_DCT);
    const dc = Math.round(block[0] / steps[kind][0]);
    add(2 * kind, 0, dc - predictions[component]);
    predictions[component] = dc;
    let zeros = 0;
    for (let k = 1; k < 64; k++, zeros++) {
      const value = Math.round(block[ZIGZAG[k]] / steps[kind][k]);
      if (value === 0) continue;
      for (; zeros > 15; zeros -= 16) add(2 * kind + 1, 15, 0);
      add(2 * kind + 1, zeros, value);
      zeros = -1;
    }
    if (zeros > 0) add(2 * kind + 1, 0, 0);
  };
  for (let top = 0; top < pixels.height; top += 8 * lumaSpan) {
    for (let left = 0; left < pixels.width; left += 8 * lumaSpan) {
      for (let i = 0; i < lumaSpan ** 2; i++) addBlock(0, left + 8 * (i & 1), top + 8 * (i >> 1));
      for (let component = 1; component < pixels.channels; component++) addBlock(component, left, top);
    }
  }
  return tokens;
}

/**
 * Huffman code lengths of at most 16 bits, by symbol. A spare symbol takes the code of all ones, which is forbidden.
 */
function codeLengths(counts: number[]): number[] {
  for (let floor = 1; ; floor *= 2) {
    const lengths = counts.map(() => 0);
    const trees = counts.flatMap((count, symbol) =>
      count > 0 ? { weight: Math.max(count, floor), symbols: [symbol] } : [],
    );
    trees.push({ weight: 0, symbols: [] });
    while (trees.length > 1) {
      const [a, b] = trees.sort((one, other) => one.weight - other.weight).splice(0, 2);
      const symbols = [...a.symbols, ...b.symbols];
      for (const symbol of symbols) lengths[symbol]++;
      trees.push({ weight: a.weight + b.weight, symbols });
    }
    if (Math.max(...lengths) <= 16) return lengths;
  }
}

/** Returns the contents of the DHT segment, and the scan's data. */
function entropyCode(tokens: number[], tableCount: number): [number[], Uint8Array] {
  const counts = new Array<number>(256 * tableCount).fill(0);
  for (const token of tokens) counts[token >> 16]++;
  const codes: { bits: number; length: number }[] = [];
  const tables = TABLE_KEYS.slice(0, tableCount).flatMap((key, table) => {
    const lengths = codeLengths(counts.slice(256 * table, 256 * (table + 1)));
    const byLength = Array.from({ length: 16 }, (_, i) =>
      [...lengths.keys()].filter((symbol) => lengths[symbol] === i + 1),
    );
    for (let length = 1, bits = 0; length <= 16; length++, bits *= 2) {
      for (const symbol of byLength[length - 1]) codes[256 * table + symbol] = { bits: bits++, length };
    }
    return [key, ...byLength.map((symbols) => symbols.length), ...byLength.flat()];
  });
  const bytes: number[] = [];
  let [held, count] = [0, 0];
  const put = (bits: number, length: number): void => {
    held = (held << length) | bits;
    for (count += length; count >= 8; count -= 8) {
      bytes.push((held >> (count - 8)) & 0xff);
      if (bytes.at(-1) === 0xff) bytes.push(0);
    }
  };
  for (const token of tokens) {
    put(codes[token >> 16].bits, codes[token >> 16].length);
    put(token & 0xffff, (token >> 16) & 15);
  }
  put(0x7f, 7);
  return [tables, Uint8Array.from(bytes)];
}

export function encodePortably(pixels: Pixels, quality: number, subsample: boolean): Uint8Array {
  const isColour = pixels.channels > 1;
  const lumaSpan = isColour && subsample ? 2 : 1;
  const steps = (isColour ? [LUMA_STEPS, CHROMA_STEPS] : [LUMA_STEPS]).map((table) => stepsFor(table, quality));
  const [tables, data] = entropyCode(tokenise(pixels, steps, lumaSpan), 2 * steps.length);
  const components = (isColour ? [0, 1, 1] : [0]).map((kind, index) => {
    const span = kind === 0 ? lumaSpan : 1;
    return { id: index + 1, horizontal: span, vertical: span, quantisationTable: kind };
  });
  const scanComponents = components.flatMap(({ id, quantisationTable }) => [id, 0x11 * quantisationTable]);
  return concatBytes([
    markerOf(MARKER.soi),
    segmentOf(
      MARKER.dqt,
      steps.flatMap((table, index) => [index, ...table]),
    ),
    frameSegment(MARKER.baselineFrame, { ...pixels, components, precision: 8 }),
    segmentOf(MARKER.dht, tables),
    segmentOf(MARKER.sos, [components.length, ...scanComponents, 0, 63, 0]),
    data,
    markerOf(MARKER.eoi),
  ]);
}
