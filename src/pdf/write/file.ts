import { deflate } from "pako";
import { concatBytes, sameBytes, viewOf } from "../../core/bytes.js";
import type { ByteSink } from "../../source/sink.js";
import { Fingerprint } from "./fingerprint.js";
import { type Dictionary, latin1, reference, serialise, type Value } from "./syntax.js";

/** How much of the latest shared streams is kept, to recognise one that comes again. */
const MEMORY = { bytes: 8e6, streams: 1024 };

/** A PDF file being written from front to back. All that grows is one offset for each object. */
export class PdfFile {
  /** By object number; 0 for one that is not written. */
  private readonly offsets: number[] = [0];
  private readonly fingerprint = new Fingerprint();
  /** The least recently used comes first. */
  private readonly shared = new Map<string, { id: number; data: Uint8Array }>();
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

  /** Like `stream`, but one that was written lately is not written again. */
  sharedStream(dictionary: Dictionary, data: Uint8Array, coding?: "deflate"): string {
    const fingerprint = new Fingerprint();
    fingerprint.add(data);
    const key = `${serialise(dictionary)}${fingerprint}`;
    let entry = this.shared.get(key);
    this.forget(key);
    if (!entry || !sameBytes(entry.data, data)) {
      // A copy, as a view would keep the whole of its buffer alive.
      entry = { id: this.reserve(), data: new Uint8Array(data) };
      if (coding) this.deflatedStream(dictionary, data, entry.id);
      else this.stream(dictionary, data, entry.id);
    }
    for (const oldest of this.shared.keys()) {
      if (this.sharedBytes <= MEMORY.bytes && this.shared.size < MEMORY.streams) break;
      this.forget(oldest);
    }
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
      view.setBigUint64(index * 9, BigInt(offset) << 8n);
      rows[index * 9] = offset ? 1 : 0;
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

  private forget(key: string): void {
    this.sharedBytes -= this.shared.get(key)?.data.length ?? 0;
    this.shared.delete(key);
  }
}
