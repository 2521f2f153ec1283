import { toHex } from "../../core/bytes.js";
import { bytesToString, Dict, Reference, type StoredValue, whenLoaded } from "../read/objects.js";
import type { SourcePdf } from "../read/source-pdf.js";
import type { PdfFile } from "../write/file.js";
import { type Dictionary, literal, real, reference, type Value } from "../write/syntax.js";

/** Objects that share an object stream. More compress better, and fewer are quicker for a viewer to reach. */
const OBJECTS_PER_STREAM = 200;
/** The output is handed to the sink whenever this many bytes of streams have gathered. */
const FLUSH_BYTES = 2 ** 20;

function escapeName(name: string): string {
  return name.replace(/[^!-~]|[#%()/<>[\]{}]/g, (character) => `#${toHex(Uint8Array.of(character.charCodeAt(0)))}`);
}

export function nameOf(name: string): string {
  return `/${escapeName(name)}`;
}

export interface CopyHooks {
  /** Sees each dictionary and stream before it is copied, and may give another in its place. */
  replace?(dict: Dict): Dict;
  /** Sees each object of its own before it is copied. */
  inspect?(dict: Dict): Promise<void>;
}

/**
 * Copies objects from one PDF to another under new numbers, with all that they refer to. Streams are copied as they are
 * stored, but decrypted. The catalog and the page tree are not followed: they are null unless they have been `claim`ed.
 */
export class Copier {
  private readonly ids = new Map<number, number>();
  private readonly structural: Set<number | undefined>;
  private readonly queue: number[] = [];
  private readonly packed: [id: number, value: Value][] = [];
  private unflushed = 0;

  constructor(
    readonly pdf: SourcePdf,
    readonly file: PdfFile,
    private readonly hooks: CopyHooks = {},
  ) {
    const { pages, branches } = pdf.structure;
    this.structural = new Set([pdf.objects.catalog.id, ...branches, ...pages.map((page) => page?.id)]);
  }

  /** Takes over an object that the caller will write itself, and gives its number, unless that is taken already. */
  claim(number: number | undefined, id?: number): number | undefined {
    if (number === undefined || this.ids.has(number)) return undefined;
    this.ids.set(number, id ?? this.file.reserve());
    return this.ids.get(number);
  }

  /** The value in the output's syntax. The objects that it refers to are written by the next `drain`. */
  value(stored: StoredValue): Value {
    if (stored === undefined) return "null";
    if (typeof stored === "boolean") return stored;
    if (typeof stored === "number") return Number.isSafeInteger(stored) ? stored : real(stored, 12);
    if (typeof stored === "string") return nameOf(stored);
    if (stored instanceof Uint8Array) return literal(bytesToString(stored));
    if (Array.isArray(stored)) return stored.map((each) => this.value(each));
    // A dictionary that was reached through a reference keeps its identity, on which layers and fields depend.
    const number = stored instanceof Reference ? stored.number : stored.id;
    return number === undefined ? this.entries(stored as Dict) : this.reference(number);
  }

  /** A dictionary's entries, apart from those named. */
  entries(dict: Dict | undefined, ...without: string[]): Dictionary {
    const entries = dict ? [...(this.hooks.replace?.(dict) ?? dict).entries] : [];
    const kept = entries.filter(([key, value]) => value !== undefined && !without.includes(key));
    return Object.fromEntries(kept.map(([key, value]) => [escapeName(key), this.value(value)]));
  }

  /** Writes an object that is no stream. It waits for others, to be compressed with them. */
  pack(value: Value, id = this.file.reserve()): string {
    if (this.packed.push([id, value]) >= OBJECTS_PER_STREAM) this.writePacked();
    return reference(id);
  }

  /** Writes all that has been referred to. */
  async drain(): Promise<void> {
    while (this.queue.length > 0) {
      for (const number of this.queue.splice(0)) await this.copy(number);
    }
  }

  async finish(): Promise<void> {
    await this.drain();
    this.writePacked();
    await this.file.flush();
  }

  private reference(number: number): string {
    if (!this.structural.has(number) && this.claim(number)) this.queue.push(number);
    const id = this.ids.get(number);
    return id === undefined ? "null" : reference(id);
  }

  private writePacked(): void {
    if (this.packed.length > 0) this.file.objectStream(this.packed.splice(0));
  }

  private async copy(number: number): Promise<void> {
    const stored = await this.pdf.objects.load(number);
    const id = this.ids.get(number);
    if (stored instanceof Dict) await this.hooks.inspect?.(stored);
    const stream = stored instanceof Dict && (this.hooks.replace?.(stored) ?? stored).stream;
    if (!stream) {
      this.pack(stored instanceof Dict ? this.entries(stored) : this.value(stored), id);
      return;
    }
    const data = await stream.read();
    this.file.stream(await this.streamEntries(stored), data, id);
    this.unflushed += data.length;
    if (this.unflushed < FLUSH_BYTES) return;
    this.unflushed = 0;
    await this.file.flush();
  }

  /** A stream's entries, without its length and without the crypt filter, which has been undone. */
  async streamEntries(stream: Dict, ...without: string[]): Promise<Dictionary> {
    const lists = await whenLoaded(() =>
      ["Filter", "DecodeParms"].map((key) => (this.pdf.objects.isEncrypted ? stream.list(key) : [])),
    );
    if (lists[0][0] !== "Crypt") return this.entries(stream, "Length", ...without);
    const [Filter, DecodeParms] = lists.map((list) => (list.length > 1 ? this.value(list.slice(1)) : undefined));
    return { ...this.entries(stream, "Length", ...without), Filter, DecodeParms };
  }
}
