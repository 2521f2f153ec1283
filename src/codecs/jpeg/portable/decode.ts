// A decoder for the kinds of JPEG that the platforms refuse, or do not agree on. It is several times slower than
// theirs.
import { hasCode, JpmError } from "../../../core/error.js";
import type { Samples } from "../../../raster/raster.js";
import type { JpegInfo } from "../markers.js";
import { damagedJpeg, MARKER, type MarkerSegment, restartIntervals, uintOf } from "../segments.js";
import { ArithmeticScanDecoder } from "./arithmetic-scan.js";
import { HuffmanDecoder, type HuffmanTable, readHuffmanTables } from "./huffman-scan.js";
import { type InkOutput, reconstruct } from "./reconstruct.js";
import type { CodedComponent, EntropyDecoder, ScanComponent, ScanHeader } from "./scan-header.js";

/** The lossless predictors (table H.1), from the samples to the left, above, and above to the left. */
const PREDICTORS: ((a: number, b: number, c: number) => number)[] = [
  () => 0,
  (a) => a,
  (_, b) => b,
  (_, __, c) => c,
  (a, b, c) => a + b - c,
  (a, b, c) => a + ((b - c) >> 1),
  (a, b, c) => b + ((a - c) >> 1),
  (a, b) => (a + b) >> 1,
];

function decodeBlock(decoder: EntropyDecoder, scan: ScanHeader, component: ScanComponent, at: number): void {
  const { values } = component.plane;
  if (scan.first === 0 && scan.isRefinement) values[at] |= decoder.dcBit() << scan.shift;
  else if (scan.first === 0) {
    component.prediction += decoder.dcDifference(component);
    values[at] = component.prediction << scan.shift;
  }
  if (scan.last === 0) return;
  if (scan.isRefinement) decoder.refineAc(component, at);
  else decoder.firstAc(component, at);
}

class FrameDecoder {
  readonly planes: CodedComponent[];
  private readonly isLossless: boolean;
  /** The side of a data unit, in samples. */
  private readonly unit: number;
  private readonly mcuColumns: number;
  private readonly mcuRows: number;
  private readonly steps = new Map<number, Uint16Array>();
  private readonly huffmanTables = new Map<number, HuffmanTable>();
  private readonly conditioning = new Map<number, number>();
  private restartInterval = 0;
  /** The rows of pixels that the latest scan has reached. */
  rows = 0;

  constructor(private readonly info: JpegInfo) {
    const { width, height, components } = info;
    const across = Math.max(...components.map(({ horizontal }) => horizontal));
    const down = Math.max(...components.map(({ vertical }) => vertical));
    this.isLossless = info.process === "lossless";
    this.unit = this.isLossless ? 1 : 8;
    this.mcuColumns = Math.ceil(width / across / this.unit);
    this.mcuRows = Math.ceil(height / down / this.unit);
    this.planes = components.map((component) => ({
      ...component,
      width: Math.ceil((width * component.horizontal) / across),
      height: Math.ceil((height * component.vertical) / down),
      stride: this.mcuColumns * component.horizontal,
      values: new Int16Array(
        this.mcuColumns * component.horizontal * this.mcuRows * component.vertical * this.unit ** 2,
      ),
      shift: 0,
    }));
  }

  readSegment({ marker, body, data }: MarkerSegment): void {
    if (marker === MARKER.dht) readHuffmanTables(body, this.huffmanTables);
    else if (marker === MARKER.dqt) this.readSteps(body);
    else if (marker === MARKER.dri) this.restartInterval = uintOf(body);
    else if (marker === MARKER.sos) this.decodeScan(this.readScanHeader(body), data);
    else if (marker === MARKER.dac) {
      for (let at = 0; at + 1 < body.length; at += 2) this.conditioning.set(body[at], body[at + 1]);
    }
  }

  private readSteps(body: Uint8Array): void {
    for (let at = 0; at < body.length; ) {
      const size = body[at] < 16 ? 1 : 2;
      const table = body.subarray(at + 1, at + 1 + 64 * size);
      if (table.length < 64 * size) throw damagedJpeg("has an incomplete quantisation table");
      const steps = new Uint16Array(64).map((_, k) => uintOf(table.subarray(k * size, (k + 1) * size)));
      this.steps.set(body[at] & 15, steps);
      at += 1 + table.length;
    }
  }

  private readScanHeader(body: Uint8Array): ScanHeader {
    const count = body[0] ?? 0;
    if (count < 1 || count > 4 || body.length < 4 + 2 * count) throw damagedJpeg("has a damaged scan header");
    const unused = [...this.planes];
    const components = Array.from({ length: count }, (_, index): ScanComponent => {
      const [id, tables] = body.subarray(1 + 2 * index);
      const found = unused.findIndex((plane) => plane.id === id);
      if (found < 0) throw damagedJpeg("has a scan of a component that its frame lacks");
      const [plane] = unused.splice(found, 1);
      plane.steps ??= this.isLossless ? new Uint16Array(0) : this.steps.get(plane.quantisationTable);
      if (!plane.steps) throw damagedJpeg("lacks a quantisation table");
      return { plane, dcTable: tables >> 4, acTable: tables & 15, prediction: 0 };
    });
    // Some sequential streams have nonsense in the fields that only the other processes need.
    const isSequential = !this.isLossless && this.info.process !== "progressive";
    const [first, last, bits] = isSequential ? [0, 63, 0] : body.subarray(1 + 2 * count);
    if (this.isLossless ? first > 7 : first > last || last > 63) throw damagedJpeg("has a damaged scan header");
    return { components, first, last, isRefinement: bits > 15, shift: bits & 15 };
  }

  /** The prediction of a lossless sample, where `top` is the first row of the restart interval (H.1.2.1). */
  private predict({ values, stride }: CodedComponent, scan: ScanHeader, x: number, y: number, top: number): number {
    const sample = (back: number): number => values[y * stride + x - back] & 0xffff;
    if (y === top) return x === 0 ? 1 << (this.info.precision - scan.shift - 1) : sample(1);
    return x === 0 ? sample(stride) : PREDICTORS[scan.first](sample(1), sample(stride), sample(stride + 1));
  }

  private decodeScan(scan: ScanHeader, data: Uint8Array): void {
    const { components } = scan;
    const isInterleaved = components.length > 1;
    const columns = isInterleaved ? this.mcuColumns : Math.ceil(components[0].plane.width / this.unit);
    const count = columns * (isInterleaved ? this.mcuRows : Math.ceil(components[0].plane.height / this.unit));
    const interval = this.restartInterval || count;
    const tallest = Math.max(...this.planes.map(({ vertical }) => vertical));
    const unitHeight = Math.floor((this.unit * tallest) / (isInterleaved ? 1 : components[0].plane.vertical));
    for (const { plane } of components) plane.shift = scan.shift;
    const pieces = restartIntervals(data);
    for (let first = 0; first < count; first += interval) {
      const decoder = this.info.arithmetic
        ? new ArithmeticScanDecoder(pieces(), scan, this.conditioning)
        : new HuffmanDecoder(pieces(), scan, this.huffmanTables);
      for (const component of components) component.prediction = 0;
      for (let mcu = first; mcu < Math.min(count, first + interval); mcu++) {
        this.rows = Math.floor(mcu / columns) * unitHeight;
        this.decodeMcu(decoder, scan, mcu % columns, Math.floor(mcu / columns), Math.floor(first / columns));
      }
    }
  }

  private decodeMcu(decoder: EntropyDecoder, scan: ScanHeader, column: number, row: number, firstRow: number): void {
    for (const component of scan.components) {
      const { plane } = component;
      const across = scan.components.length > 1 ? plane.horizontal : 1;
      const down = scan.components.length > 1 ? plane.vertical : 1;
      for (let y = row * down; y < (row + 1) * down; y++) {
        for (let x = column * across; x < (column + 1) * across; x++) {
          const at = y * plane.stride + x;
          if (!this.isLossless) decodeBlock(decoder, scan, component, 64 * at);
          else plane.values[at] = this.predict(plane, scan, x, y, firstRow * down) + decoder.dcDifference(component);
        }
      }
    }
  }
}

/** With `onDamage`, which is told how many rows were reached, damage in a scan ends the decoding without failing. */
export function decodePortably(
  segments: MarkerSegment[],
  info: JpegInfo,
  onDamage?: (rows: number) => void,
  inks?: InkOutput,
): Samples {
  const { process, arithmetic, precision } = info;
  if (process === "hierarchical" || (process === "lossless" && arithmetic)) {
    throw new JpmError("unsupported", `${arithmetic ? "arithmetic " : ""}${process} JPEG is not supported`);
  }
  if (process !== "lossless" && precision !== 8 && precision !== 12) {
    throw damagedJpeg(`has a precision of ${precision} bits`);
  }
  // Only a sequential Huffman scan shows by itself whether it is whole.
  if (!onDamage && segments.at(-1)?.marker !== MARKER.eoi && (arithmetic || process === "progressive"))
    throw damagedJpeg("is cut short");
  const frame = new FrameDecoder(info);
  try {
    for (const segment of segments) frame.readSegment(segment);
  } catch (error) {
    if (!onDamage || !hasCode(error, "damaged")) throw error;
    onDamage(frame.rows);
  }
  const planes = frame.planes.filter((plane): plane is Required<CodedComponent> => plane.steps !== undefined);
  if (planes.length < frame.planes.length) throw damagedJpeg("is cut short: a component has no scan");
  return reconstruct(planes, info, inks);
}
