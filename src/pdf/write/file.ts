import { LRUCache } from "lru-cache";
import { deflate } from "pako";
import { concatBytes, sameBytes, viewOf } from "../../core/bytes.js";
import type { ByteSink } from "../../source/sink.js";
import { type Dictionary, latin1, reference, serialise, type Value } from "./syntax.js";

/** How much of the latest shared streams is kept, to recognise one that comes again. */
const [MAX_SHARED_BYTES, MAX_SHARED_STREAMS] = [8e6, 1024];

/** A 128-bit hash for a file's ID. It need only tell documents apart (ISO 32000-1, 14.4). */
class Fingerprint {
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

/** All that images and fonts need of a file, so that they can also be written into one that is numbered elsewhere. */
export type ObjectWriter = Pick<PdfFile, "reserve" | "object" | "stream" | "deflatedStream" | "sharedStream">;

/** A PDF file being written from front to back. All that grows is one offset for each object. */
export class PdfFile {
  /** The offset of each object by its number, or 0 if it is not written yet. */
  private readonly offsets: number[] = [0];
  /** Where each object that lies in an object stream is. */
  private readonly packed = new Map<number, { container: number; index: number }>();
  private readonly fingerprint = new Fingerprint();
  private readonly shared = new LRUCache<string, { id: number; data: Uint8Array }>({
    max: MAX_SHARED_STREAMS,
    dispose: ({ data }): void => {
      this.sharedBytes -= data.length;
    },
  });
  private sharedBytes = 0;
  private pending: Uint8Array[] = [];
  private flushed = 0;
  private size = 0;

  constructor(private readonly sink: ByteSink) {
    this.append(latin1("%PDF-1.7\n%\xe2\xe3\xcf\xd3\n"));
  }

  /** Takes an object number, so that an object can be pointed at before it is written. */
  reserve(): number {
    return this.offsets.push(0) - 1;
  }

  /** Writes an object, and returns a reference to it. */
  object(value: Value, id = this.reserve()): string {
    this.offsets[id] = this.size;
    this.append(latin1(`${id} 0 obj\n${serialise(value)}\nendobj\n`));
    return reference(id);
  }

  stream(dictionary: Dictionary, data: Uint8Array, id = this.reserve()): string {
    this.offsets[id] = this.size;
    this.append(latin1(`${id} 0 obj\n${serialise({ ...dictionary, Length: data.length })}\nstream\n`));
    this.append(data);
    this.append(latin1("\nendstream\nendobj\n"));
    return reference(id);
  }

  deflatedStream(dictionary: Dictionary, data: Uint8Array, id = this.reserve()): string {
    return this.stream({ ...dictionary, Filter: "/FlateDecode" }, deflate(data), id);
  }

  /** Writes objects that are no streams, compressed together (ISO 32000-1, 7.5.7). */
  objectStream(objects: readonly [id: number, value: Value][]): void {
    const container = this.reserve();
    let [head, body] = ["", ""];
    for (const [index, [id, value]] of objects.entries()) {
      this.packed.set(id, { container, index });
      head += `${id} ${body.length} `;
      body += `${serialise(value)}\n`;
    }
    this.deflatedStream({ Type: "/ObjStm", N: objects.length, First: head.length }, latin1(head + body), container);
  }

  /** Like `stream`, but one that was written lately is not written again. */
  sharedStream(dictionary: Dictionary, data: Uint8Array, coding?: "deflate"): string {
    const fingerprint = new Fingerprint();
    fingerprint.add(data);
    const key = `${serialise(dictionary)}${fingerprint}`;
    let entry = this.shared.get(key);
    this.shared.delete(key);
    if (!entry || !sameBytes(entry.data, data)) {
      // The data is copied, because a view would keep the whole of its buffer alive.
      entry = { id: this.reserve(), data: new Uint8Array(data) };
      if (coding) this.deflatedStream(dictionary, data, entry.id);
      else this.stream(dictionary, data, entry.id);
    }
    // Room is made first, so that the latest stream is kept however large it is.
    while (this.sharedBytes > MAX_SHARED_BYTES) this.shared.pop();
    this.shared.set(key, entry);
    this.sharedBytes += data.length;
    return reference(entry.id);
  }

  /** Hands what has been written to the sink. */
  async flush(): Promise<void> {
    const bytes = concatBytes(this.pending);
    this.pending = [];
    this.fingerprint.add(bytes);
    await this.sink.write(this.flushed, bytes);
    this.flushed += bytes.length;
  }

  /** Ends the file with a cross-reference stream, which unlike a table reaches past 10 GB, and returns its size. */
  async close(trailer: Dictionary): Promise<number> {
    await this.flush();
    const id = this.reserve();
    const start = this.size;
    this.offsets[id] = start;
    const rows = new Uint8Array(this.offsets.length * 9);
    const view = viewOf(rows);
    for (const [index, offset] of this.offsets.entries()) {
      const packed = this.packed.get(index);
      view.setBigUint64(index * 9, BigInt(packed?.container ?? offset) << 8n);
      view.setUint16(index * 9 + 7, packed?.index ?? 0);
      rows[index * 9] = packed ? 2 : offset ? 1 : 0;
    }
    view.setUint16(7, 0xffff);
    const ID = [`<${this.fingerprint}>`, `<${this.fingerprint}>`];
    const index = { Type: "/XRef", Size: this.offsets.length, W: [1, 6, 2] };
    this.deflatedStream({ ...index, ...trailer, ID }, rows, id);
    this.append(latin1(`startxref\n${start}\n%%EOF\n`));
    await this.flush();
    return this.size;
  }

  private append(bytes: Uint8Array): void {
    this.pending.push(bytes);
    this.size += bytes.length;
  }
}
