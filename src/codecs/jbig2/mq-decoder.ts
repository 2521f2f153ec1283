import { MQ_STATES } from "../mq-states.js";

// The registers of T.88 Annex E hold 8 fraction bits here, not 16, so that they stay small integers.
export const HALF: number = 0x8000 << 8;
export const QE: Int32Array = MQ_STATES.map((state) => (state >> 16) << 8);

/** The value of an integer that is "out of band". */
export const OOB = null;

/** Annex A.2: for each length of prefix, the bits that follow and what is added to them. */
const INTEGER_BITS = [2, 4, 6, 8, 12, 32];
const INTEGER_BASES = [0, 4, 20, 84, 340, 4436];

/** The MQ decoder. Pixel loops copy `interval` and `code`, and decode an MPS that needs no renormalising themselves. */
export class MqDecoder {
  interval: number = HALF;
  code = 0;
  /** Whether it has come to the end of its data, and is reading the 1 bits that stand in for more. */
  isExhausted = false;
  private spareBits = 0;
  private position = 0;

  constructor(private readonly data: Uint8Array) {
    this.code = this.byteAt(0) << 8;
    this.feed();
    this.code <<= 7;
    this.spareBits -= 7;
  }

  /** An encoder may drop trailing 7F FF pairs (E.2.10), so the end reads as a marker. */
  private byteAt(position: number): number {
    return position < this.data.length ? this.data[position] : 0xff;
  }

  private feed(): void {
    const next = this.byteAt(this.position + 1);
    const stuffed = this.byteAt(this.position) === 0xff;
    if (stuffed && next > 0x8f) {
      this.isExhausted = true;
      this.code += 0xff;
      this.spareBits = 8;
    } else {
      this.position++;
      this.code += stuffed ? next << 1 : next;
      this.spareBits = stuffed ? 7 : 8;
    }
  }

  bit(contexts: Uint8Array, context: number): number {
    const state = contexts[context];
    const qe = QE[state];
    let interval = this.interval - qe;
    let isMps = interval >= qe;
    if (this.code < qe) {
      isMps = !isMps;
      interval = qe;
    } else {
      this.code -= qe;
      if (interval >= HALF) {
        this.interval = interval;
        return state & 1;
      }
    }
    contexts[context] = isMps ? MQ_STATES[state] : MQ_STATES[state] >> 8;
    do {
      if (this.spareBits === 0) this.feed();
      interval <<= 1;
      this.code = (this.code << 1) & 0x1ffffff;
      this.spareBits--;
    } while (interval < HALF);
    this.interval = interval;
    return isMps ? state & 1 : ~state & 1;
  }

  /** Decodes an integer (Annex A.2), with 512 contexts. */
  integer(contexts: Uint8Array): number | typeof OOB {
    const negative = this.bit(contexts, 1);
    let history = 2 | negative;
    let prefix = 0;
    for (; prefix < 5; prefix++) {
      const bit = this.bit(contexts, history);
      history = (history << 1) | bit;
      if (!bit) break;
    }
    let value = 0;
    for (let i = INTEGER_BITS[prefix]; i > 0; i--) {
      const bit = this.bit(contexts, history);
      history = history < 256 ? (history << 1) | bit : (((history << 1) | bit) & 511) | 256;
      value = value * 2 + bit;
    }
    value += INTEGER_BASES[prefix];
    if (!negative) return value;
    return value === 0 ? OOB : -value;
  }

  /** Decodes a symbol's ID (Annex A.3). The number of contexts, a power of two, gives the length of the code. */
  symbolId(contexts: Uint8Array): number {
    let history = 1;
    while (history < contexts.length) history = (history << 1) | this.bit(contexts, history);
    return history - contexts.length;
  }
}
