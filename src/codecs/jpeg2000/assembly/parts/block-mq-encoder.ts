// The MQ encoder (T.800 C.2), with the shortest truncation at each pass's end.
import { adapt, stateOf } from "./contexts";

/** The coder's registers, which bound every codeword that begins with the decisions so far. */
@unmanaged
export class MqEncoder {
  /** Where the latest byte is. A carry may still change it. */
  last: usize;
  /** The value of that byte, which only a saved copy holds. */
  lastByte: u32;
  interval: u32;
  code: u32;
  /** How many shifts remain before the next byte is due (CT). */
  room: u32;

  /** Needs one byte of room before `data`. */
  start(data: usize): void {
    this.last = data - 1;
    store<u8>(this.last, 0);
    this.interval = 0x8000;
    this.code = 0;
    this.room = 12;
  }

  /** Moves a byte from the code register to the output (BYTEOUT, figure C.9). */
  emit(): void {
    let byte = u32(load<u8>(this.last));
    if (byte !== 0xff) {
      byte += this.code >> 27;
      this.code &= 0x7ffffff;
      store<u8>(this.last, byte);
    }
    this.room = byte === 0xff ? 7 : 8;
    store<u8>(++this.last, this.code >> (27 - this.room));
    this.code &= (1 << (27 - this.room)) - 1;
  }

  @inline encode(context: i32, bit: i32): void {
    const state = stateOf(context);
    const qe = state >> 16;
    const rest = this.interval - qe;
    const isLps = (state ^ bit) & 1;
    if ((rest >> 15) & ~isLps) {
      this.interval = rest;
      this.code += qe;
    } else {
      const isUpper = isLps ^ u32(rest >= qe);
      const interval = select(rest, qe, isUpper);
      let shift = clz(interval) - 16;
      adapt(context, state, 1 + 7 * isLps);
      this.interval = interval << shift;
      this.code += qe & -isUpper;
      while (shift >= this.room) {
        shift -= this.room;
        this.code <<= this.room;
        this.emit();
      }
      this.code <<= shift;
      this.room -= shift;
    }
  }

  saveTo(copy: MqEncoder): void {
    this.lastByte = load<u8>(this.last);
    memory.copy(changetype<usize>(copy), changetype<usize>(this), offsetof<MqEncoder>());
  }

  /** Ends the codeword just under the roundest number in the interval, since a decoder reads ones past the end. */
  flush(): void {
    const top = this.code + this.interval;
    this.code = (top & (u32(-1) << (31 - clz(top ^ this.code)))) - 1;
    for (let i = 0; i < 5; i++) {
      this.code <<= this.room;
      this.emit();
    }
  }

  /** For a saved copy: how few bytes of the flushed codeword, followed by ones, still lie in its interval. */
  shortestLength(data: usize, end: usize): i32 {
    const fraction: i64 = 24;
    let position = i64(27 - this.room) + fraction;
    const bottom = (i64(this.lastByte) << position) + (i64(this.code) << fraction);
    const top = bottom + (i64(this.interval) << fraction);
    let sum: i64 = 0;
    let at = this.last;
    for (; at < end - 1 && position >= 8; at++) {
      const byte = load<u8>(at);
      sum += i64(byte) << position;
      const value = sum + (i64(1) << position);
      if (at >= data && value > bottom && value <= top) break;
      position -= byte === 0xff ? 7 : 8;
    }
    // A segment may not end in FF, and that byte is what a decoder supplies.
    if (load<u8>(at) === 0xff) return at > data ? i32(at - data) : 2;
    return i32(at + 1 - data);
  }
}
