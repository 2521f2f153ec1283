// libjpeg-turbo's fast path passes over bad codes in silence, and would turn a scan with a spoilt middle into a page
// of shifted stripes. So the codes of sequential JPEG are walked here, without being decoded (T.81 F.2.2).

import type { JpegInfo } from "../../codecs/jpeg/markers.js";
import { type HuffmanTable, readHuffmanTables } from "../../codecs/jpeg/portable/huffman-scan.js";
import {
  damagedJpeg,
  MARKER,
  type MarkerSegment,
  readSegments,
  restartIntervals,
  uintOf,
} from "../../codecs/jpeg/segments.js";
import type { Warn } from "../../core/error.js";

/** Maps the next 16 bits to the coefficients passed (high byte) and the bits taken (low byte), or to 0 for no code. */
type Steps = Uint16Array;

/** A step that passes any block's end. */
const END_OF_BLOCK = 255;
/** Encoders may leave this many bytes after the last block. */
const SLACK = 8;

function stepsOf({ counts, symbols }: HuffmanTable, isAc: boolean): Steps {
  const steps = new Uint16Array(1 << 16);
  for (let length = 1, code = 0, index = 0; length <= 16; length++) {
    for (let i = 0; i < counts[length - 1]; i++, code += 1 << (16 - length)) {
      const symbol = symbols[index++];
      const ends = (symbol & 15) === 0 && symbol !== 0xf0;
      const passed = isAc ? (ends ? END_OF_BLOCK : (symbol >> 4) + 1) : 1;
      steps.fill((passed << 8) | (length + (symbol & 15)), code, code + (1 << (16 - length)));
    }
  }
  return steps;
}

/** Removes the zero that is stuffed after each 0xFF. */
function unstuff(data: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(data.length + 4);
  let length = 0;
  for (let at = 0; at < data.length; at += data[at] === 0xff ? 2 : 1) bytes[length++] = data[at];
  return bytes.subarray(0, length);
}

/** Walks `units` repeats of `blocks`, and returns the bytes that are left. */
function walk(bytes: Uint8Array, units: number, blocks: [dc: Steps, ac: Steps][]): Uint8Array {
  const view = new DataView(bytes.buffer);
  let [at, bit] = [0, 0];
  for (let block = 0; block < units * blocks.length; block++) {
    const tables = blocks[block % blocks.length];
    for (let k = 0, steps = tables[0]; k < 64; steps = tables[1]) {
      if (at >= bytes.length) throw damagedJpeg("is cut short, or has lost a part");
      const step = steps[(view.getInt32(at) << bit) >>> 16];
      k += step >> 8;
      // Some encoders end a block with runs of 16 zeros that overshoot it.
      if (step === 0 || (k > 64 && step >> 8 < 16)) throw damagedJpeg("is damaged in its coded data");
      bit += step & 255;
      at += bit >> 3;
      bit &= 7;
    }
  }
  return bytes.subarray(at + 1);
}

/** The blocks of one unit of a scan, and how many units it has (T.81 A.2). `undefined` if a table is not given. */
function layoutOf(
  { body }: MarkerSegment,
  info: JpegInfo,
  tables: Map<number, HuffmanTable>,
): { units: number; blocks: [Steps, Steps][] } | undefined {
  const isInterleaved = body[0] > 1;
  const widest = Math.max(...info.components.map(({ horizontal }) => horizontal));
  const tallest = Math.max(...info.components.map(({ vertical }) => vertical));
  const blocks: [Steps, Steps][] = [];
  let units = 0;
  for (let index = 0; index < body[0]; index++) {
    const [id, numbers] = body.subarray(1 + 2 * index);
    // Some writers give every component the same ID, so a scan of all of them goes by position.
    const component =
      body[0] === info.components.length ? info.components[index] : info.components.find((each) => each.id === id);
    const [dc, ac] = [tables.get(numbers >> 4), tables.get(16 + (numbers & 15))];
    if (!component || !dc || !ac) return undefined;
    const [across, down] = isInterleaved ? [1, 1] : [component.horizontal, component.vertical];
    units = Math.ceil((info.width * across) / (8 * widest)) * Math.ceil((info.height * down) / (8 * tallest));
    blocks.push(
      ...Array(isInterleaved ? component.horizontal * component.vertical : 1).fill([
        stepsOf(dc, false),
        stepsOf(ac, true),
      ]),
    );
  }
  return { units, blocks };
}

/** Throws if a sequential Huffman stream is damaged. Returns false for any other kind, which it cannot judge. */
export function checkJpegCodes(data: Uint8Array, info: JpegInfo, warn: Warn): boolean {
  if (info.arithmetic || !["baseline", "extended"].includes(info.process)) return false;
  const tables = new Map<number, HuffmanTable>();
  let [interval, scanned] = [0, 0];
  for (const segment of readSegments(data)) {
    if (segment.marker === MARKER.dri) interval = uintOf(segment.body);
    if (segment.marker === MARKER.dht) readHuffmanTables(segment.body, tables);
    if (segment.marker !== MARKER.sos) continue;
    const layout = layoutOf(segment, info, tables);
    if (!layout) return false;
    const next = restartIntervals(segment.data);
    for (let left = layout.units; left > 0; left -= interval || left) {
      const rest = walk(unstuff(next()), Math.min(left, interval || left), layout.blocks);
      if (rest.length > SLACK && rest.some((byte) => byte !== rest[0])) {
        warn("the JPEG has coded data left over, so it may be damaged; look at the page");
      }
    }
    scanned += segment.body[0];
    if (scanned >= info.components.length) return true;
  }
  throw damagedJpeg("is cut short");
}
