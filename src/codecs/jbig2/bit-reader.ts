import { JpmError } from "../../core/error.js";

export function damaged(reason: string): JpmError {
  return new JpmError("damaged", `the JBIG2 stream ${reason}`);
}

export function cutShort(): JpmError {
  return damaged("is cut short");
}

/** Reads fields from the high bit down, and refuses to pass the end. */
export class BitReader {
  /** The position of the next bit to read. */
  private position = 0;

  constructor(private readonly data: Uint8Array) {}

  /** The first byte of which no bit has been read. */
  get offset(): number {
    return Math.ceil(this.position / 8);
  }

  get remaining(): number {
    return this.data.length - this.offset;
  }

  bit(): number {
    const byte = Math.floor(this.position / 8);
    if (byte >= this.data.length) throw cutShort();
    return (this.data[byte] >> (~this.position++ & 7)) & 1;
  }

  unsigned(bits: number): number {
    let value = 0;
    for (let i = 0; i < bits; i++) value = value * 2 + this.bit();
    return value;
  }

  signed(bits: number): number {
    return (this.unsigned(bits) << (32 - bits)) >> (32 - bits);
  }

  align(): void {
    this.position = this.offset * 8;
  }

  /** Takes whole bytes, from the next byte boundary. */
  bytes(count: number): Uint8Array {
    if (count < 0 || count > this.remaining) throw cutShort();
    const start = this.offset;
    this.position = (start + count) * 8;
    return this.data.subarray(start, start + count);
  }

  /** The bytes that are left, without taking them. */
  rest(): Uint8Array {
    return this.data.subarray(this.offset);
  }
}
