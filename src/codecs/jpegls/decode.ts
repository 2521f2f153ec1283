import { hasBytes } from "../../core/bytes.js";
import { hasCode, JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { createSamples, type Samples } from "../../raster/raster.js";
import type { Decoded, DecodeOptions } from "../codec.js";
import { type JpegFrame, readWholeFrame } from "../jpeg/frame.js";
import { MARKER, type MarkerSegment, readSegments, restartIntervals, uintOf } from "../jpeg/segments.js";
import { ContextModel, type Presets, RowPair } from "./context-model.js";
import { damaged, RowDecoder } from "./row-decoder.js";

/** What the segments before a scan have set. */
interface ScanSettings {
  presets?: Presets;
  /** The rows between restart markers, or 0 for none. */
  restartInterval: number;
  /** How many rows the latest scan has decoded. */
  rows: number;
}

const SAMPLE_INTERLEAVED = 2;
const PRESETS_ID = 1;

function unsupported(feature: string): JpmError {
  return new JpmError("unsupported", `JPEG-LS with ${feature} is not supported`);
}

function readPresets(body: Uint8Array, depth: number): Presets {
  const field = (index: number): number => uintOf(body.subarray(1 + 2 * index, 3 + 2 * index));
  if (body.length < 11 || field(0) >= 2 ** depth) throw damaged("has impossible preset parameters");
  return { largest: field(0), thresholds: [1, 2, 3].map(field), reset: field(4) };
}

/** Returns the scan's components as groups whose samples alternate, and takes them out of `waiting`. */
function readScanHeader(
  body: Uint8Array,
  frame: JpegFrame,
  waiting: Set<number>,
): { groups: number[][]; near: number } {
  const count = body[0] ?? 0;
  if (count === 0 || body.length < 4 + 2 * count) throw damaged("has a damaged scan header");
  const [near, interleaving, pointTransform] = body.subarray(1 + 2 * count);
  if (pointTransform > 0) throw unsupported("a point transform");
  const components = Array.from({ length: count }, (_, i) => {
    const index = frame.components.findIndex(({ id }, other) => id === body[1 + 2 * i] && waiting.has(other));
    if (!waiting.delete(index)) throw damaged("has a scan of a component that is unknown or already decoded");
    if (body[2 + 2 * i] > 0) throw unsupported("a mapping table");
    return index;
  });
  return { groups: interleaving === SAMPLE_INTERLEAVED ? [components] : components.map((index) => [index]), near };
}

function storeRow({ row, step }: RowPair, group: number[], { width, components, data }: Samples, y: number): void {
  for (const [index, component] of group.entries()) {
    const start = y * width * components + component;
    for (let x = 0; x < width; x++) data[start + x * components] = row[(x + 1) * step + index];
  }
}

function decodeScan(
  scan: MarkerSegment,
  frame: JpegFrame,
  settings: ScanSettings,
  waiting: Set<number>,
  samples: Samples,
): void {
  const { groups, near } = readScanHeader(scan.body, frame, waiting);
  const interval = settings.restartInterval || frame.height;
  const pieces = restartIntervals(scan.data);
  for (let top = 0; top < frame.height; top += interval) {
    const decoder = new RowDecoder(pieces(), new ContextModel(frame.precision, near, settings.presets));
    const rows = groups.map((group) => new RowPair(frame.width, group.length));
    for (let y = top; y < Math.min(top + interval, frame.height); y++) {
      settings.rows = y;
      for (const [index, group] of groups.entries()) {
        decoder.decodeRow(rows[index]);
        storeRow(rows[index], group, samples, y);
      }
    }
  }
}

/** Undoes one of HP's three reversible transforms, which its encoder and CharLS name in an APP8 segment. */
function undoColourTransform({ data, depth }: Samples, transform: number): void {
  if (transform > 3) throw unsupported(`colour transform ${transform}`);
  const half = 1 << (depth - 1);
  const mask = 2 * half - 1;
  for (let i = 0; i < data.length; i += 3) {
    const [first, second, third] = [data[i], data[i + 1], data[i + 2]];
    const green = transform === 3 ? (first - ((second + third) >> 2) + half / 2) & mask : second;
    const red = ((transform === 3 ? third : first) + green - half) & mask;
    data[i] = red;
    data[i + 1] = green;
    data[i + 2] = ((transform === 3 ? second : third) + (transform === 2 ? (red + green) >> 1 : green) - half) & mask;
  }
}

/** With `onDamage`, which is told how many rows are whole, damage in the last scan ends the decoding without failing. */
export function decode(bytes: Uint8Array, { limits }: DecodeOptions, onDamage?: (rows: number) => void): Decoded {
  const segments = readSegments(bytes);
  const frame = readWholeFrame(segments);
  const { width, height, components, precision } = frame;
  if (frame.process !== "jpegls") throw damaged(`is ${frame.process} JPEG`);
  const samplings = new Set(components.map(({ horizontal, vertical }) => 16 * horizontal + vertical));
  if (samplings.size > 1) throw unsupported("subsampled components");
  checkLimit("pageWork", width * height * components.length, limits);
  const samples = createSamples(width, height, components.length, precision);
  const waiting = new Set(components.keys());
  const settings: ScanSettings = { restartInterval: 0, rows: 0 };
  let transform = 0;
  for (const segment of segments) {
    const { marker, body } = segment;
    if (marker === MARKER.sos) {
      try {
        decodeScan(segment, frame, settings, waiting, samples);
      } catch (error) {
        if (!onDamage || waiting.size > 0 || !hasCode(error, "damaged")) throw error;
        onDamage(settings.rows);
        break;
      }
    } else if (marker === MARKER.dri) settings.restartInterval = uintOf(body.subarray(0, 4));
    else if (marker === MARKER.jpegLsParameters && body[0] === PRESETS_ID)
      settings.presets = readPresets(body, precision);
    else if (marker === MARKER.app8 && hasBytes(body, "mrfx")) transform = body[4] ?? 0;
  }
  if (waiting.size > 0) throw damaged("is cut short: a component has no scan");
  if (transform > 0 && components.length === 3) undoColourTransform(samples, transform);
  return { raster: samples };
}
