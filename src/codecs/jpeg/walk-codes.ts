// libjpeg-turbo's fast path passes over bad codes in silence, and would turn a scan with a spoilt middle into a page
// of shifted stripes. So the codes of sequential JPEG are walked here, without being decoded (T.81 F.2.2).

import { hasCode, type JpmError, type Warn } from "../../core/error.js";
import type { JpegInfo } from "./markers.js";
import { type HuffmanTable, readHuffmanTables } from "./portable/huffman-scan.js";
import { damagedJpeg, MARKER, type MarkerSegment, readSegments, restartIntervals, uintOf } from "./segments.js";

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

/** How far the codes of one restart interval go. */
interface WalkedInterval {
  wholeUnits: number;
  /** What follows the last whole unit and its padding. */
  rest: Uint8Array;
  hasBadCode: boolean;
}

/** Walks up to `units` repeats of `blocks`. */
function walk(bytes: Uint8Array, units: number, blocks: [dc: Steps, ac: Steps][]): WalkedInterval {
  const view = new DataView(bytes.buffer);
  let [at, bit] = [0, 0];
  for (let unit = 0; unit < units; unit++) {
    const start = at + Math.sign(bit);
    for (const tables of blocks) {
      for (let k = 0, steps = tables[0]; k < 64; steps = tables[1]) {
        if (at >= bytes.length) return { wholeUnits: unit, rest: bytes.subarray(start), hasBadCode: false };
        const step = steps[(view.getInt32(at) << bit) >>> 16];
        k += step >> 8;
        // Some encoders end a block with runs of 16 zeros that overshoot it.
        if (step === 0 || (k > 64 && step >> 8 < 16)) {
          return { wholeUnits: unit, rest: bytes.subarray(start), hasBadCode: at + 2 < bytes.length };
        }
        bit += step & 255;
        at += bit >> 3;
        bit &= 7;
      }
    }
  }
  return { wholeUnits: units, rest: bytes.subarray(at + 1), hasBadCode: false };
}

interface ScanLayout {
  /** Units in a row, and in the scan. */
  columns: number;
  units: number;
  /** The rows of pixels that a row of units covers. */
  unitHeight: number;
  blocks: [Steps, Steps][];
}

/** The blocks of one unit of a scan, and how many units it has (T.81 A.2). `undefined` if a table is not given. */
function layoutOf({ body }: MarkerSegment, info: JpegInfo, tables: Map<number, HuffmanTable>): ScanLayout | undefined {
  const isInterleaved = body[0] > 1;
  const widest = Math.max(...info.components.map(({ horizontal }) => horizontal));
  const tallest = Math.max(...info.components.map(({ vertical }) => vertical));
  const blocks: [Steps, Steps][] = [];
  let [columns, unitHeight] = [0, 8];
  for (let index = 0; index < body[0]; index++) {
    const [id, numbers] = body.subarray(1 + 2 * index);
    // Some writers give every component the same ID, so a scan of all of them goes by position.
    const component =
      body[0] === info.components.length ? info.components[index] : info.components.find((each) => each.id === id);
    const [dc, ac] = [tables.get(numbers >> 4), tables.get(16 + (numbers & 15))];
    if (!component || !dc || !ac) return undefined;
    const [across, down] = isInterleaved ? [1, 1] : [component.horizontal, component.vertical];
    [columns, unitHeight] = [Math.ceil((info.width * across) / (8 * widest)), (8 * tallest) / down];
    blocks.push(
      ...Array(isInterleaved ? component.horizontal * component.vertical : 1).fill([
        stepsOf(dc, false),
        stepsOf(ac, true),
      ]),
    );
  }
  return { columns, units: columns * Math.ceil(info.height / unitHeight), unitHeight, blocks };
}

/** The first place at which a stream's codes fail. */
export interface CodeFault {
  error: JpmError;
  /** The rows of pixels above it. */
  soundRows: number;
  /** Whether the data stops there. */
  isEnd: boolean;
  /** Whether it stops exactly after a row of units. */
  endsWithRow: boolean;
}

export interface WalkedCodes {
  fault?: CodeFault;
  hasDataLeftOver: boolean;
}

function walkScan(data: Uint8Array, { columns, units, unitHeight, blocks }: ScanLayout, interval: number): WalkedCodes {
  const next = restartIntervals(data);
  let [done, taken, hasDataLeftOver] = [0, 0, false];
  const failing = (error: JpmError, isEnd: boolean, isClean: boolean): WalkedCodes => {
    const soundRows = Math.floor(Math.floor(done / columns) * unitHeight);
    return {
      hasDataLeftOver,
      fault: { error, soundRows, isEnd, endsWithRow: isEnd && isClean && done % columns === 0 },
    };
  };
  while (done < units) {
    let piece: Uint8Array;
    try {
      piece = next();
    } catch (error) {
      if (!hasCode(error, "damaged")) throw error;
      return failing(error, taken > data.length, true);
    }
    taken += piece.length + 2;
    const wanted = Math.min(units - done, interval || units);
    const { wholeUnits, rest, hasBadCode } = walk(unstuff(piece), wanted, blocks);
    done += wholeUnits;
    if (hasBadCode) return failing(damagedJpeg("is damaged in its coded data"), false, false);
    if (wholeUnits < wanted) {
      return failing(damagedJpeg("is cut short, or has lost a part"), taken > data.length, rest.length === 0);
    }
    hasDataLeftOver ||= rest.length > SLACK && rest.some((byte) => byte !== rest[0]);
  }
  return { hasDataLeftOver };
}

/** Walks a sequential Huffman stream. Returns `undefined` for any other kind, which it cannot judge. */
export function walkJpegCodes(data: Uint8Array, info: JpegInfo): WalkedCodes | undefined {
  if (info.arithmetic || !["baseline", "extended"].includes(info.process)) return undefined;
  const tables = new Map<number, HuffmanTable>();
  let [interval, scanned, hasDataLeftOver] = [0, 0, false];
  for (const segment of readSegments(data)) {
    if (segment.marker === MARKER.dri) interval = uintOf(segment.body);
    if (segment.marker === MARKER.dht) readHuffmanTables(segment.body, tables);
    if (segment.marker !== MARKER.sos) continue;
    const layout = layoutOf(segment, info, tables);
    if (!layout) return undefined;
    const walked = walkScan(segment.data, layout, interval);
    if (walked.fault) return walked;
    hasDataLeftOver ||= walked.hasDataLeftOver;
    scanned += segment.body[0];
    if (scanned >= info.components.length) return { hasDataLeftOver };
  }
  return {
    hasDataLeftOver,
    fault: { error: damagedJpeg("is cut short"), soundRows: 0, isEnd: false, endsWithRow: false },
  };
}

/** Throws if a sequential Huffman stream is damaged. Returns false for any other kind. */
export function checkJpegCodes(data: Uint8Array, info: JpegInfo, warn: Warn): boolean {
  const walked = walkJpegCodes(data, info);
  if (walked?.fault) throw walked.fault.error;
  if (walked?.hasDataLeftOver) warn("the JPEG has coded data left over, so it may be damaged; look at the page");
  return walked !== undefined;
}
