import { concatBytes } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import type { Raster, Samples } from "../../raster/raster.js";
import type { EncodeOptions } from "../codec.js";
import { frameSegment } from "../jpeg/frame.js";
import { MARKER, markerOf, segmentOf } from "../jpeg/segments.js";
import { ContextModel, RowPair, RUN_BITS } from "./context-model.js";

const MAX_SIDE = 0xffff;
const MAX_COMPONENTS = 255;

/** Codes the rows of one component, and leaves in each what a decoder will see. */
class RowEncoder {
  private bytes = new Uint8Array(4096);
  private length = 0;
  /** The lowest `count` bits are unwritten. */
  private held = 0;
  private count = 0;
  /** The bits that the next byte holds: seven after FF. */
  private room = 8;

  constructor(private readonly model: ContextModel) {}

  /** Writes at most 24 bits. */
  private put(value: number, bits: number): void {
    this.held = (this.held << bits) | value;
    for (this.count += bits; this.count >= this.room; ) {
      if (this.length === this.bytes.length)
        this.bytes = concatBytes([this.bytes, this.bytes]) as Uint8Array<ArrayBuffer>;
      this.count -= this.room;
      const byte = (this.held >>> this.count) & ((1 << this.room) - 1);
      this.bytes[this.length++] = byte;
      this.room = byte === 0xff ? 7 : 8;
    }
  }

  /** Writes a Golomb code of limited length (T.87 A.5.3). */
  private golomb(value: number, k: number, limit: number): void {
    const { errorBits } = this.model;
    const most = limit - errorBits - 1;
    let zeros = Math.min(value >> k, most);
    const isEscape = zeros === most;
    for (; zeros > 7; zeros -= 7) this.put(0, 7);
    if (isEscape) this.put((1 << errorBits) | (value - 1), zeros + 1 + errorBits);
    else this.put((1 << k) | (value & ((1 << k) - 1)), zeros + 1 + k);
  }

  /** Returns the sample as it will be decoded. */
  private interruptingSample(value: number, left: number, above: number, runBits: number): number {
    const { model } = this;
    const type = Math.abs(left - above) <= model.near ? 1 : 0;
    const prediction = type ? left : above;
    const sign = !type && left > above ? -1 : 1;
    const error = model.quantise(sign * (value - prediction));
    const k = model.runGolomb(type);
    const isFavoured = error !== 0 && error < 0 === model.favoursNegative(type, k);
    const code = 2 * Math.abs(error) - type - Number(isFavoured);
    this.golomb(code, k, model.limit - runBits - 1);
    model.updateRun(type, error, code);
    return model.restore(prediction, sign * error);
  }

  /** Codes a run and the sample that ends it, and returns where that is. */
  private run(rows: RowPair, start: number, end: number): number {
    const { above, row } = rows;
    let stop = start;
    while (stop < end && Math.abs(row[stop] - row[start - 1]) <= this.model.near) row[stop++] = row[start - 1];
    let left = stop - start;
    while (left >= 1 << RUN_BITS[rows.runIndex]) {
      this.put(1, 1);
      left -= 1 << RUN_BITS[rows.runIndex];
      if (rows.runIndex < 31) rows.runIndex++;
    }
    if (stop < end) {
      this.put(left, 1 + RUN_BITS[rows.runIndex]);
      row[stop] = this.interruptingSample(row[stop], row[stop - 1], above[stop], RUN_BITS[rows.runIndex]);
      if (rows.runIndex > 0) rows.runIndex--;
    } else if (left > 0) this.put(1, 1);
    return stop;
  }

  encodeRow(rows: RowPair): void {
    const { model } = this;
    const { above, row } = rows;
    for (let at = 1, end = row.length - 1; at < end; at++) {
      const signed = model.context(above, row, at, 1);
      if (signed === 0) {
        at = this.run(rows, at, end);
        continue;
      }
      const prediction = model.predict(signed, row[at - 1], above[at], above[at - 1]);
      const error = model.quantise(signed < 0 ? prediction - row[at] : row[at] - prediction);
      const context = Math.abs(signed);
      const k = model.golomb(context);
      const mapped = error ^ model.complement(context, k);
      this.golomb((mapped << 1) ^ (mapped >> 31), k, model.limit);
      model.update(context, error);
      if (model.near > 0) row[at] = model.restore(prediction, signed < 0 ? -error : error);
    }
  }

  /** Pads with zeros, so that the data does not end in FF. */
  finish(): Uint8Array {
    if (this.count > 0 || this.room === 7) this.put(0, this.room - this.count);
    return this.bytes.subarray(0, this.length);
  }
}

function encodeComponent(
  { width, height, components, depth, data }: Samples,
  component: number,
  near: number,
): Uint8Array {
  const encoder = new RowEncoder(new ContextModel(depth, near));
  const rows = new RowPair(width, 1);
  for (let y = 0, from = component; y < height; y++) {
    rows.advance();
    for (let x = 1; x <= width; x++, from += components) rows.row[x] = data[from];
    encoder.encodeRow(rows);
  }
  return encoder.finish();
}

/** Writes a scan for each component. */
export function encode(raster: Raster, { step = 0 }: EncodeOptions): Uint8Array {
  if (raster.kind === "bitmap" || raster.depth < 2) {
    throw new JpmError("usage", "JPEG-LS takes samples of 2 to 16 bits; use JBIG2 or JPEG 2000 for one bit");
  }
  const { width, height, depth } = raster;
  if (width * height === 0) throw new JpmError("usage", "JPEG-LS cannot code a picture of no size");
  if (raster.components > MAX_COMPONENTS)
    throw new JpmError("usage", `JPEG-LS takes at most ${MAX_COMPONENTS} components`);
  if (Math.max(width, height) > MAX_SIDE) {
    throw new JpmError("usage", `${width} × ${height} pixels is too large for JPEG-LS; use JPEG 2000`);
  }
  // NEAR is an eighth of the step, in this depth's levels.
  const near = Math.max(0, Math.min(Math.floor((step / 8) * 2 ** (depth - 8)), 2 ** (depth - 1) - 1, 255));
  const components = Array.from({ length: raster.components }, (_, index) => ({
    id: index + 1,
    horizontal: 1,
    vertical: 1,
    quantisationTable: 0,
  }));
  return concatBytes([
    markerOf(MARKER.soi),
    frameSegment(MARKER.jpegLsFrame, { width, height, components, precision: depth }),
    ...components.flatMap(({ id }) => [
      segmentOf(MARKER.sos, [1, id, 0, near, 0, 0]),
      encodeComponent(raster, id - 1, near),
    ]),
    markerOf(MARKER.eoi),
  ]);
}
