// The general filters other than Flate (ISO 32000-1, 7.4). Each gives only the bytes that its data holds, so that a
// picture which is cut short is seen to be.
import { JpmError } from "../../core/error.js";
import type { Dict } from "./objects.js";

type Check = (size: number) => void;

/** A filter's output, which grows only as far as `check` allows. */
class Output {
  bytes = new Uint8Array(4096);
  size = 0;

  constructor(private readonly check: Check) {}

  /** Makes room for `count` more bytes, and returns where they go. */
  extend(count: number): number {
    const start = this.size;
    this.size += count;
    if (this.size > this.bytes.length) {
      this.check(this.size);
      const grown = new Uint8Array(2 * this.size);
      grown.set(this.bytes);
      this.bytes = grown;
    }
    return start;
  }

  push(byte: number): void {
    const at = this.extend(1);
    this.bytes[at] = byte;
  }

  finish(): Uint8Array {
    this.check(this.size);
    return this.bytes.subarray(0, this.size);
  }
}

function asciiHex(data: Uint8Array, check: Check): Uint8Array {
  const output = new Output(check);
  let digits = 0;
  for (const byte of data) {
    if (byte === 0x3e) break;
    const value = Number.parseInt(String.fromCharCode(byte), 16);
    if (Number.isNaN(value)) continue;
    if (digits++ % 2 === 0) output.push(value << 4);
    else output.bytes[output.size - 1] |= value;
  }
  return output.finish();
}

function ascii85(data: Uint8Array, check: Check): Uint8Array {
  const output = new Output(check);
  let [value, count] = [0, 0];
  const flush = (): void => {
    for (let missing = count; missing < 5; missing++) value = value * 85 + 84;
    for (let index = 1; index < count; index++) output.push(value >>> (32 - 8 * index));
    [value, count] = [0, 0];
  };
  for (const byte of data[0] === 0x3c && data[1] === 0x7e ? data.subarray(2) : data) {
    if (byte === 0x7e) break;
    if (byte === 0x7a && count === 0) output.extend(4);
    else if (byte > 0x75) throw new JpmError("damaged", "a stream has a character that ASCII85 does not use");
    else if (byte > 0x20) {
      value = value * 85 + byte - 0x21;
      if (++count === 5) flush();
    }
  }
  flush();
  return output.finish();
}

function runLength(data: Uint8Array, check: Check): Uint8Array {
  const output = new Output(check);
  for (let at = 0; at + 1 < data.length && data[at] !== 128; ) {
    const code = data[at++];
    const run = data.subarray(at, at + (code < 128 ? code + 1 : 1));
    const start = output.extend(code < 128 ? run.length : 257 - code);
    if (code < 128) output.bytes.set(run, start);
    else output.bytes.fill(run[0], start, output.size);
    at += run.length;
  }
  return output.finish();
}

const [LZW_CLEAR, LZW_END, LZW_FIRST_FREE, LZW_CODES] = [256, 257, 258, 4096];

/** Each entry of the table is a stretch of the output so far, so the table holds only starts and lengths. */
function lzw(data: Uint8Array, check: Check, parameters: Dict): Uint8Array {
  const output = new Output(check);
  const early = parameters.number("EarlyChange") === 0 ? 0 : 1;
  const [starts, lengths] = [new Uint32Array(LZW_CODES), new Uint16Array(LZW_CODES)];
  let [free, lastLength, bits, bitCount] = [LZW_FIRST_FREE, 0, 0, 0];
  for (const byte of data) {
    bits = (bits << 8) | byte;
    bitCount += 8;
    const width = Math.min(12, 32 - Math.clz32(free + early));
    if (bitCount < width) continue;
    bitCount -= width;
    const code = (bits >>> bitCount) & ((1 << width) - 1);
    if (code === LZW_END) break;
    if (code === LZW_CLEAR) {
      free = LZW_FIRST_FREE;
      lastLength = 0;
      continue;
    }
    if (lastLength > 0 && free < LZW_CODES) {
      starts[free] = output.size - lastLength;
      lengths[free++] = lastLength + 1;
    }
    if (code >= free) throw new JpmError("damaged", "a compressed stream is damaged");
    lastLength = code < LZW_CLEAR ? 1 : lengths[code];
    const start = output.extend(lastLength);
    const { bytes } = output;
    if (code < LZW_CLEAR) bytes[start] = code;
    else for (let index = 0; index < lastLength; index++) bytes[start + index] = bytes[starts[code] + index];
  }
  return output.finish();
}

export const SIMPLE_FILTERS = new Map<string, (data: Uint8Array, check: Check, parameters: Dict) => Uint8Array>([
  ["ASCIIHexDecode", asciiHex],
  ["ASCII85Decode", ascii85],
  ["RunLengthDecode", runLength],
  ["LZWDecode", lzw],
]);
