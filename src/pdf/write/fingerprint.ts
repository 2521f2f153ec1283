import { viewOf } from "../../core/bytes.js";

/** 128 bits, as hexadecimal, for a file's ID. It need only tell documents apart (ISO 32000-1, 14.4). */
export class Fingerprint {
  private readonly lanes = Int32Array.of(0x243f6a88, 0x13198a2e, 0x299f31d0, 0x082efa98);

  add(bytes: Uint8Array): void {
    const { lanes } = this;
    const view = viewOf(bytes);
    for (let at = 0, lane = 0; at < bytes.length; lane = (lane + 1) & 3) {
      const isWord = at + 4 <= bytes.length;
      const mixed = Math.imul(lanes[lane] ^ (isWord ? view.getInt32(at) : bytes[at]), 0x9e3779b1);
      lanes[lane] = (mixed ^ (mixed >>> 15)) + lanes[(lane + 3) & 3];
      at += isWord ? 4 : 1;
    }
  }

  toString(): string {
    return Array.from(this.lanes, (lane) => (lane >>> 0).toString(16).padStart(8, "0")).join("");
  }
}
