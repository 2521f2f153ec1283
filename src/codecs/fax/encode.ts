import type { Bitmap } from "../../raster/raster.js";
import { EOL_ZEROS, HORIZONTAL, LONGEST_MAKE_UP, MODE_CODES, PASS, RUN_CODES, VERTICAL_0 } from "./codes.js";

const END_OF_LINE = (1 << 4) | (EOL_ZEROS + 1);

/** Codes a bitmap by ITU-T T.6, with the end-of-block code. */
export function encodeMmr({ width, height, stride, data }: Bitmap): Uint8Array {
  const writer = new CodeWriter();
  let reference = new Int32Array(width + 3).fill(width, 0, 3);
  let changes = new Int32Array(width + 3);
  for (let y = 0; y < height; y++) {
    findChanges(data, y * stride, width, changes);
    encodeRow(writer, changes, reference, width);
    [reference, changes] = [changes, reference];
  }
  writer.write(END_OF_LINE);
  writer.write(END_OF_LINE);
  return writer.finish();
}

/** Lists the columns where the colour changes, and then the width three times. */
function findChanges(data: Uint8Array, start: number, width: number, changes: Int32Array): void {
  let count = 0;
  for (let x = 0, at = start, before = 0; x < width; x += 8) {
    const byte = data[at++];
    let edges = (byte ^ (((before << 8) | byte) >> 1)) & 0xff;
    before = byte;
    while (edges !== 0) {
      const bit = Math.clz32(edges) - 24;
      if (x + bit < width) changes[count++] = x + bit;
      edges ^= 0x80 >> bit;
    }
  }
  changes[count] = changes[count + 1] = changes[count + 2] = width;
}

/** Codes one row (T.6 2.2.4). `a` and `b` index a1 and b1, and the parity of each is the colour of a0. */
function encodeRow(writer: CodeWriter, changes: Int32Array, reference: Int32Array, width: number): void {
  for (let a0 = -1, a = 0, b = 0; a0 < width; ) {
    while (reference[b] <= a0) b += 2;
    const a1 = changes[a];
    const shift = a1 - reference[b];
    if (shift > 0 && reference[b + 1] < a1) {
      writer.write(MODE_CODES[PASS]);
      a0 = reference[b + 1];
    } else if (Math.abs(shift) <= 3) {
      writer.write(MODE_CODES[VERTICAL_0 + shift]);
      a0 = a1;
      a++;
      b = b > 0 ? b - 1 : 1;
    } else {
      writer.write(MODE_CODES[HORIZONTAL]);
      writeRun(writer, a1 - Math.max(a0, 0), RUN_CODES[a & 1]);
      a0 = changes[a + 1];
      writeRun(writer, a0 - a1, RUN_CODES[~a & 1]);
      a += 2;
    }
  }
}

function writeRun(writer: CodeWriter, run: number, codes: Uint32Array): void {
  let left = run;
  while (left >= 64) {
    const makeUp = Math.min(left & ~63, LONGEST_MAKE_UP);
    writer.write(codes[63 + (makeUp >> 6)]);
    left -= makeUp;
  }
  writer.write(codes[left]);
}

class CodeWriter {
  private bytes = new Uint8Array(1 << 14);
  private length = 0;
  private pending = 0;
  private pendingBits = 0;

  /** Takes `word << 4 | length`. */
  write(code: number): void {
    this.pending = (this.pending << (code & 15)) | (code >> 4);
    this.pendingBits += code & 15;
    while (this.pendingBits >= 8) {
      if (this.length === this.bytes.length) this.grow();
      this.pendingBits -= 8;
      this.bytes[this.length++] = this.pending >> this.pendingBits;
    }
  }

  finish(): Uint8Array {
    this.write(-this.pendingBits & 7);
    return this.bytes.slice(0, this.length);
  }

  private grow(): void {
    const grown = new Uint8Array(this.length * 2);
    grown.set(this.bytes);
    this.bytes = grown;
  }
}
