// The MQ encoder of T.88 Annex E. One segment is coded at a time.
import { zeroed } from "./padded-bitmap";

/** The host copies `MQ_STATES` of codecs/mq-states.ts here. */
export const STATES: usize = memory.data(4 * 94, 4);

/** The coded bytes of one segment. */
export class Coded {
  constructor(
    readonly start: usize,
    readonly length: i32,
  ) {}
}

let interval: u32 = 0;
let code: u32 = 0;
let spareBits: i32 = 0;
let buffer: usize = 0;
let capacity: usize = 0;
/** The place in the buffer of the last byte, which a carry may still change. Place 0 is not part of the data. */
let last: usize = 0;

export function begin(): void {
  interval = 0x8000;
  code = 0;
  spareBits = 12;
  capacity = 1 << 16;
  buffer = heap.alloc(capacity);
  store<u8>(buffer, 0);
  last = 0;
}

function append(byte: u32): void {
  if (++last === capacity) {
    capacity <<= 1;
    buffer = heap.realloc(buffer, capacity);
  }
  store<u8>(buffer + last, byte);
}

function emitByte(): void {
  if (load<u8>(buffer + last) !== 0xff && code >= 0x8000000) {
    store<u8>(buffer + last, load<u8>(buffer + last) + 1);
    code &= 0x7ffffff;
  }
  spareBits = load<u8>(buffer + last) === 0xff ? 7 : 8;
  append(code >> (27 - spareBits));
  code &= (1 << (27 - spareBits)) - 1;
}

function encodeAndAdapt(context: usize, bit: u32): void {
  const state = <u32>load<u8>(context);
  const entry = load<u32>(STATES + 4 * state);
  const qe = entry >> 16;
  const rest = interval - qe;
  const isMps = bit === (state & 1);
  const upper = isMps === rest >= qe;
  code += select<u32>(qe, 0, upper);
  interval = select<u32>(rest, qe, upper);
  store<u8>(context, select<u32>(entry, entry >> 8, isMps));
  let shift = <i32>clz(interval) - 16;
  interval <<= shift;
  while (shift >= spareBits) {
    shift -= spareBits;
    code <<= spareBits;
    emitByte();
  }
  code <<= shift;
  spareBits -= shift;
}

/** `context` is the address of a byte. */
export function encodeBit(context: usize, bit: u32): void {
  const state = <u32>load<u8>(context);
  const qe = <u32>load<u16>(STATES + 4 * state, 2);
  if (bit === (state & 1) && interval - qe >= 0x8000) {
    interval -= qe;
    code += qe;
  } else encodeAndAdapt(context, bit);
}

/** Codes `count` zeros, taking in one step all those between two renormalisations. */
export function encodeZeros(context: usize, count: u32): void {
  let left = count;
  while (left > 0) {
    const state = <u32>load<u8>(context);
    if ((state & 1) === 0) {
      const qe = <u32>load<u16>(STATES + 4 * state, 2);
      const room = interval - 0x8000;
      const steps = <u64>left * qe <= room ? left : room / qe;
      interval -= steps * qe;
      code += steps * qe;
      left -= steps;
      if (left === 0) return;
    }
    encodeAndAdapt(context, 0);
    left--;
  }
}

export function finish(): Coded {
  const top = code + interval;
  code |= 0xffff;
  if (code >= top) code -= 0x8000;
  for (let i = 0; i < 2; i++) {
    code <<= spareBits;
    emitByte();
  }
  if (load<u8>(buffer + last) !== 0xff) append(0xff);
  append(0xac);
  return new Coded(buffer + 1, <i32>last);
}

/** Annex A.2: for each length of prefix, the bits that follow and what is added to them. */
const INTEGER_BITS: StaticArray<i32> = [2, 4, 6, 8, 12, 32];
const INTEGER_BASES: StaticArray<i32> = [0, 4, 20, 84, 340, 4436];

/** Codes the integers of one kind (Annex A.2). */
export class IntegerEncoder {
  private readonly contexts: usize = zeroed(512);
  private history: u32 = 1;

  encode(value: i32): void {
    this.encodeParts(value < 0, abs(value));
  }

  encodeOutOfBand(): void {
    this.encodeParts(true, 0);
  }

  private encodeParts(negative: bool, magnitude: i32): void {
    this.history = 1;
    this.put(<u32>negative);
    let prefix = 0;
    for (; prefix < 5 && magnitude >= INTEGER_BASES[prefix + 1]; prefix++) this.put(1);
    if (prefix < 5) this.put(0);
    const rest = magnitude - INTEGER_BASES[prefix];
    for (let i = INTEGER_BITS[prefix] - 1; i >= 0; i--) this.put((rest >> i) & 1);
  }

  private put(bit: u32): void {
    encodeBit(this.contexts + this.history, bit);
    const longer = (this.history << 1) | bit;
    this.history = this.history < 256 ? longer : (longer & 511) | 256;
  }
}
