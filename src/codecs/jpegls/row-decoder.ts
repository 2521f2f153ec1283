import { JpmError } from "../../core/error.js";
import { type ContextModel, type RowPair, RUN_BITS } from "./context-model.js";

export function damaged(reason: string): JpmError {
  return new JpmError("damaged", `the JPEG-LS stream ${reason}`);
}

/** Decodes the rows of one restart interval. */
export class RowDecoder {
  private position = 0;
  /** The lowest `count` bits are unread. */
  private held = 0;
  private count = 0;

  constructor(
    private readonly data: Uint8Array,
    private readonly model: ContextModel,
  ) {}

  /** A byte after FF holds seven bits. */
  private load(): void {
    if (this.position >= this.data.length) throw damaged("is cut short");
    const bits = this.position > 0 && this.data[this.position - 1] === 0xff ? 7 : 8;
    this.held = (this.held << bits) | this.data[this.position++];
    this.count += bits;
  }

  private bits(count: number): number {
    while (this.count < count) this.load();
    this.count -= count;
    const value = this.held >>> this.count;
    this.held &= (1 << this.count) - 1;
    return value;
  }

  /** Reads a Golomb code of limited length (T.87 A.5.3). */
  private golomb(k: number, limit: number): number {
    const { errorBits } = this.model;
    let zeros = 0;
    for (; this.held === 0; this.load()) {
      zeros += this.count;
      this.count = 0;
    }
    const rest = 31 - Math.clz32(this.held);
    zeros += this.count - rest - 1;
    this.count = rest;
    this.held -= 1 << rest;
    const value = zeros < limit - errorBits - 1 ? (zeros << k) | this.bits(k) : this.bits(errorBits) + 1;
    if (zeros >= limit - errorBits || value > 1 << errorBits) throw damaged("has a code that is out of range");
    return value;
  }

  private regularSample(signed: number, prediction: number): number {
    const { model } = this;
    const context = Math.abs(signed);
    const k = model.golomb(context);
    const code = this.golomb(k, model.limit);
    const error = (code >> 1) ^ -(code & 1) ^ model.complement(context, k);
    model.update(context, error);
    return model.restore(prediction, signed < 0 ? -error : error);
  }

  private interruptingSample(left: number, above: number, rows: RowPair): number {
    const { model } = this;
    const type = rows.step === 1 && Math.abs(left - above) <= model.near ? 1 : 0;
    const k = model.runGolomb(type);
    const code = this.golomb(k, model.limit - RUN_BITS[rows.runIndex] - 1);
    const size = (code + type + 1) >> 1;
    const error = model.favoursNegative(type, k) === ((code + type) % 2 === 1) ? 0 - size : size;
    model.updateRun(type, error, code);
    return type ? model.restore(left, error) : model.restore(above, left > above ? -error : error);
  }

  /** Decodes a run and the pixel that ends it, and returns where the next pixel is. */
  private run(rows: RowPair, start: number, end: number): number {
    const { above, row, step } = rows;
    let stop = start;
    while (stop < end && this.bits(1)) {
      stop += step << RUN_BITS[rows.runIndex];
      if (stop <= end && rows.runIndex < 31) rows.runIndex++;
    }
    if (stop < end) {
      stop += step * this.bits(RUN_BITS[rows.runIndex]);
      if (stop >= end) throw damaged("has a run that leaves its row");
    }
    for (let at = start; at < stop && at < end; at++) row[at] = row[at - step];
    if (stop >= end) return end;
    for (let at = stop; at < stop + step; at++) row[at] = this.interruptingSample(row[at - step], above[at], rows);
    if (rows.runIndex > 0) rows.runIndex--;
    return stop + step;
  }

  decodeRow(rows: RowPair): void {
    rows.advance();
    const { model } = this;
    const { above, row, step } = rows;
    for (let at = step, end = row.length - step; at < end; ) {
      const first = model.context(above, row, at, step);
      let isFlat = first === 0;
      for (let i = 1; isFlat && i < step; i++) isFlat = model.context(above, row, at + i, step) === 0;
      if (isFlat) {
        at = this.run(rows, at, end);
        continue;
      }
      for (let i = 0; i < step; i++, at++) {
        const context = i === 0 ? first : model.context(above, row, at, step);
        row[at] = this.regularSample(context, model.predict(context, row[at - step], above[at], above[at - step]));
      }
    }
  }
}
