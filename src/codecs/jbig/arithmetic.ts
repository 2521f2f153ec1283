import { LPS_SIZE, NEXT_AFTER_LPS, NEXT_AFTER_MPS, SWITCHING_STATES } from "./tables.js";

// A context is `state << 1 | more probable symbol`, and these give the context that follows it.
const AFTER_MPS = Uint8Array.from({ length: LPS_SIZE.length * 2 }, (_, i) => (NEXT_AFTER_MPS[i >> 1] << 1) | (i & 1));
const AFTER_LPS = AFTER_MPS.map((_, i) => {
  const switches = SWITCHING_STATES.includes(i >> 1) ? 1 : 0;
  return (NEXT_AFTER_LPS[i >> 1] << 1) | ((i & 1) ^ switches);
});

/** The QM decoder of T.82 6.8.3, over the protected data of one stripe. */
export class ArithmeticDecoder {
  private position = 0;
  private interval = 0x10000;
  /** The standard's CHIGH, followed by eight bits of input. */
  private code = 0;
  private bitsLeft = 8;

  constructor(
    private readonly data: Uint8Array,
    private readonly contexts: Uint8Array,
  ) {
    for (let i = 0; i < 3; i++) this.code = (this.code << 8) | this.nextByte();
  }

  decode(index: number): number {
    const context = this.contexts[index];
    const size = LPS_SIZE[context >> 1];
    this.interval -= size;
    if (this.interval >= 0x8000 && this.code < this.interval << 8) return context & 1;
    return this.exchange(index, context, size);
  }

  private exchange(index: number, context: number, size: number): number {
    let isLps = this.interval < size;
    if (this.code >= this.interval << 8) {
      isLps = !isLps;
      this.code -= this.interval << 8;
      this.interval = size;
    }
    this.contexts[index] = isLps ? AFTER_LPS[context] : AFTER_MPS[context];
    while (this.interval < 0x8000) {
      this.interval <<= 1;
      this.code <<= 1;
      if (--this.bitsLeft === 0) {
        this.code |= this.nextByte();
        this.bitsLeft = 8;
      }
    }
    return isLps ? ~context & 1 : context & 1;
  }

  /** Encoders drop trailing zeros, and stuff a zero after each 0xff. */
  private nextByte(): number {
    if (this.position >= this.data.length) return 0;
    const byte = this.data[this.position];
    this.position += byte === 0xff ? 2 : 1;
    return byte;
  }
}
