import { hasCode, JpmError } from "../../core/error.js";
import { type Bitmap, createBitmap } from "../../raster/raster.js";
import {
  EOL_ZEROS,
  EXTENSION,
  HORIZONTAL,
  MODE_BITS,
  MODE_TABLE,
  PASS,
  RUN_BITS,
  RUN_TABLES,
  VERTICAL_0,
} from "./codes.js";

/** The parameters of PDF's CCITTFaxDecode filter. Black runs always become 1 bits. */
export interface FaxParameters {
  width: number;
  height: number;
  /** Below 0 is MMR (T.6), 0 is MH and above 0 is MR (T.4). */
  k: number;
  /** Whether rows are known to start with end-of-line codes. They are accepted either way. */
  endOfLine?: boolean;
  /** Whether each row starts on a byte. */
  encodedByteAlign?: boolean;
}

interface DecodedFax {
  bitmap: Bitmap;
  /** This includes the end-of-block code of an MMR stream, if it has one, and the padding to a byte. */
  bytesRead: number;
}

/** Decodes T.6 data. The caller checks the size against its limits. */
export function decodeMmr(data: Uint8Array, width: number, height: number): DecodedFax {
  return decodeFax(data, { width, height, k: -1 });
}

export function decodeFax(data: Uint8Array, parameters: FaxParameters): DecodedFax {
  try {
    return decodeRows(data, parameters, false);
  } catch (error) {
    // T.4 finds changing elements in the pixels. Some encoders, such as ImageGear's, also count the ends of an empty
    // run.
    if (parameters.k === 0 || !hasCode(error, "damaged", "unsupported")) throw error;
    try {
      return decodeRows(data, parameters, true);
    } catch (second) {
      throw hasCode(second, "damaged", "unsupported") ? error : second;
    }
  }
}

/**
 * Decodes the rows that can be, and leaves the others white. End-of-line codes let it find the next row after a bad
 * one, though rows that are coded against a lost one are lost too. Without them, all after a bad row is lost.
 */
export function salvageFax(data: Uint8Array, parameters: FaxParameters): { bitmap: Bitmap; lostRows: number[] } {
  const { width, height, k, encodedByteAlign } = parameters;
  const bitmap = createBitmap(width, height);
  const rows = new RowDecoder(data, width, false);
  const hasEndOfLine = k >= 0 && rows.skipEndOfLine();
  const lostRows: number[] = [];
  for (let y = 0; y < height; y++) {
    if (encodedByteAlign && !hasEndOfLine) rows.position += -rows.position & 7;
    const start = rows.position;
    const isTwoDimensional = k < 0 || (k > 0 && rows.readBit() === 0);
    const canStart = lostRows.at(-1) !== y - 1 || (hasEndOfLine && !isTwoDimensional);
    if (canStart && rows.tryRow(isTwoDimensional) && (!hasEndOfLine || rows.skipEndOfLine() || rows.isSpent())) {
      rows.paint(bitmap.data, y * bitmap.stride);
      continue;
    }
    lostRows.push(y);
    rows.position = start;
    while (hasEndOfLine && rows.position < 8 * data.length && !rows.skipEndOfLine()) {
      rows.position = rows.isSpent() ? 8 * data.length : rows.position + 1;
    }
  }
  return { bitmap, lostRows };
}

function decodeRows(data: Uint8Array, parameters: FaxParameters, keepsEmptyRuns: boolean): DecodedFax {
  const { width, height, k, encodedByteAlign } = parameters;
  // A row takes at least a bit, so a short stream is refused before its picture is allocated.
  if (width > 0 && height > data.length * 8) throw new JpmError("damaged", "the fax data is cut short");
  const bitmap = createBitmap(width, height);
  const rows = new RowDecoder(data, width, keepsEmptyRuns);
  const hasEndOfLine = parameters.endOfLine || rows.skipEndOfLine();
  rows.position = 0;
  for (let y = 0; y < height && width > 0; y++) {
    // Padding and the zeros that start a long run can look like an end-of-line code, so it matters which is tried
    // first.
    if (!(hasEndOfLine && rows.skipEndOfLine())) {
      if (encodedByteAlign) rows.position += -rows.position & 7;
      rows.skipEndOfLine();
    }
    rows.decodeRow(k < 0 || (k > 0 && rows.readBit() === 0));
    rows.paint(bitmap.data, y * bitmap.stride);
  }
  if (k < 0) rows.skipEndOfBlock();
  return { bitmap, bytesRead: Math.ceil(rows.position / 8) };
}

/** Decodes each row to its changing elements: the columns where the colour changes, starting from white. */
class RowDecoder {
  /** The position of the next bit to read. */
  position = 0;
  private row = 0;
  private changes: Int32Array;
  private reference: Int32Array;
  private count = 0;

  constructor(
    private readonly data: Uint8Array,
    private readonly width: number,
    private readonly keepsEmptyRuns: boolean,
  ) {
    // A change costs at least a bit. Three copies of the width follow the last one.
    const most = Math.min(2 * width, data.length * 8) + 8;
    this.changes = new Int32Array(most).fill(width, 0, 3);
    this.reference = new Int32Array(most);
  }

  readBit(): number {
    const bit = this.peek(1);
    this.position++;
    return bit;
  }

  /** Passes an end-of-line code and any fill before it, if that is what comes next. */
  skipEndOfLine(): boolean {
    if (this.peek(EOL_ZEROS) !== 0) return false;
    const start = this.position;
    while (this.position < this.data.length * 8) if (this.readBit()) return true;
    this.position = start;
    return false;
  }

  skipEndOfBlock(): void {
    const start = this.position;
    for (let i = 0; i < 2; i++) {
      if (this.peek(EOL_ZEROS + 1) !== 1) {
        this.position = start;
        return;
      }
      this.position += EOL_ZEROS + 1;
    }
  }

  /** Whether only padding is left. */
  isSpent(): boolean {
    const { data, position } = this;
    return this.peek(8) === 0 && data.subarray((position >>> 3) + 1).every((byte) => byte === 0);
  }

  /** Returns false if the row is damaged. */
  tryRow(twoDimensional: boolean): boolean {
    try {
      this.decodeRow(twoDimensional);
      return true;
    } catch (error) {
      if (!hasCode(error, "damaged", "unsupported")) throw error;
      return false;
    }
  }

  decodeRow(twoDimensional: boolean): void {
    const above = this.changes;
    this.changes = this.reference;
    this.reference = above;
    this.count = 0;
    this.row++;
    if (twoDimensional) this.decodeModes();
    else this.decodeRuns();
    if (this.position > this.data.length * 8) throw this.failure();
    const { changes, count, width } = this;
    changes[count] = changes[count + 1] = changes[count + 2] = width;
  }

  /** Sets the black runs of the last row in the packed row at `start`. */
  paint(out: Uint8Array, start: number): void {
    const { changes, count } = this;
    for (let i = 0; i < count; i += 2) {
      const from = changes[i];
      const last = changes[i + 1] - 1;
      if (last < from) continue;
      let at = start + (from >> 3);
      const end = start + (last >> 3);
      const head = 0xff >> (from & 7);
      const tail = 0xff << (~last & 7);
      if (at === end) out[at] |= head & tail;
      else {
        out[at++] |= head;
        while (at < end) out[at++] = 0xff;
        out[at] |= tail;
      }
    }
  }

  /** Decodes a one-dimensional row (T.4 4.1). */
  private decodeRuns(): void {
    for (let a0 = 0, colour = 0; a0 < this.width; colour ^= 1) {
      a0 += this.readRun(colour);
      this.change(a0);
    }
  }

  /** Decodes a two-dimensional row (T.4 4.2 and T.6 2.2). */
  private decodeModes(): void {
    const { reference, width } = this;
    // `b` indexes b1. Its parity is the colour of a0.
    for (let a0 = -1, b = 0; a0 < width; ) {
      while (reference[b] <= a0) b += 2;
      const entry = MODE_TABLE[this.peek(MODE_BITS)];
      const mode = entry >> 4;
      if (entry === 0) throw this.failure();
      this.position += entry & 15;
      if (mode < PASS) {
        const a1 = reference[b] + mode - VERTICAL_0;
        if (a1 < a0 || a1 < 0) throw this.failure();
        this.change(a1);
        a0 = a1;
        b = b > 0 ? b - 1 : 1;
      } else if (mode === HORIZONTAL) {
        const a1 = Math.max(a0, 0) + this.readRun(b & 1);
        a0 = a1 + this.readRun(~b & 1);
        this.change(a1);
        this.change(a0);
      } else if (mode === EXTENSION) {
        throw new JpmError("unsupported", `row ${this.row} of the fax data uses the uncompressed mode, or is damaged`);
      } else a0 = reference[b + 1];
    }
  }

  private change(column: number): void {
    if (column >= this.width) {
      if (column > this.width) throw this.failure();
    } else if (!this.keepsEmptyRuns && this.count > 0 && this.changes[this.count - 1] === column) this.count--;
    else if (this.count + 3 >= this.changes.length) throw this.failure();
    else this.changes[this.count++] = column;
  }

  private readRun(colour: number): number {
    const table = RUN_TABLES[colour];
    for (let run = 0; ; ) {
      const entry = table[this.peek(RUN_BITS)];
      if (entry === 0) throw this.failure();
      this.position += entry & 15;
      run += entry >> 4;
      if (entry >> 4 < 64) return run;
    }
  }

  /** Returns up to 17 bits without taking them. Past the end they are zeros, which start no code. */
  private peek(bits: number): number {
    const { data, position } = this;
    const at = position >>> 3;
    return (((data[at] << 24) | (data[at + 1] << 16) | (data[at + 2] << 8)) << (position & 7)) >>> (32 - bits);
  }

  private failure(): JpmError {
    const isCut = this.position + RUN_BITS > this.data.length * 8;
    return new JpmError("damaged", `the fax data is ${isCut ? "cut short" : "damaged"} in row ${this.row}`);
  }
}
