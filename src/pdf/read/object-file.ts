import { failToLoad, hasCode, JpmError } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import type { ByteSource } from "../../source/source.js";
import {
  type CrossReferences,
  HEAD_BYTES,
  type Location,
  readCrossReferences,
  readTail,
  scanFile,
} from "./cross-references.js";
import type { Decryptor } from "./encryption.js";
import { asText, FileSyntax, type IndirectObject } from "./file-syntax.js";
import { Lexer } from "./lexer.js";
import {
  Dict,
  NotLoaded,
  numbersIn,
  type ObjectStore,
  Reference,
  type StoredValue,
  type StreamData,
  whenLoaded,
} from "./objects.js";
import { streamBytes } from "./stream-filters.js";

/** How many references deep `direct` goes: from the trailer to the parameters of a crypt filter. */
const DIRECT_DEPTH = 4;

/** A PDF as numbered objects. Each is read when it is first asked for, and a stream's data each time that it is. */
export class ObjectFile implements ObjectStore {
  readonly loaded = new Map<number, { value: StoredValue } | "missing">();
  trailer = new Dict();
  catalog = new Dict();
  /** The cross-reference table was wrong about something, which was then found by scanning. */
  isRecovered = false;
  private readonly syntax: FileSyntax;
  private readonly held = new Map<StreamData, Uint8Array>();
  private locations = new Map<number, Location>();
  private decryptor: Decryptor | undefined;
  private scanned: Promise<CrossReferences> | undefined;

  private constructor(
    source: ByteSource,
    private readonly password: string | undefined,
    readonly limits: Partial<Limits> | undefined,
  ) {
    this.syntax = new FileSyntax(source, this, limits);
  }

  static async open(source: ByteSource, password?: string, limits?: Partial<Limits>): Promise<ObjectFile> {
    const file = new ObjectFile(source, password, limits);
    try {
      await file.start(await readCrossReferences(file.syntax));
    } catch (error) {
      if (!hasCode(error, "damaged")) throw error;
      await file.start(await file.scan());
    }
    return file;
  }

  get isEncrypted(): boolean {
    return this.decryptor !== undefined;
  }

  /** The version of PDF that the file states, in its header or its catalog. */
  async version(): Promise<number> {
    const header = /%PDF-(\d\.\d)/.exec(asText(await this.syntax.bytes(0, HEAD_BYTES)))?.[1];
    return Math.max(Number(header) || 0, Number(await whenLoaded(() => this.catalog.name("Version"))) || 0);
  }

  async endsWell(): Promise<boolean> {
    const tail = await readTail(this.syntax);
    const end = tail.lastIndexOf("%%EOF");
    return end >= 0 && (!/\d\s+obj/.test(tail.slice(end)) || /endobj\s*$/.test(tail.slice(-64)));
  }

  /** Lets go of the streams that have been held. Any that is needed again is read again. */
  release(): void {
    this.held.clear();
  }

  async load(number: number): Promise<StoredValue> {
    if (!this.loaded.has(number)) {
      const location = this.locations.get(number) ?? "free";
      const isFound = await this.loadFrom(number, location);
      // A table that is wrong about one object is still trusted for the others.
      if (!isFound && location !== "free") await this.loadFrom(number, (await this.scan()).locations.get(number));
      if (!this.loaded.has(number)) this.loaded.set(number, "missing");
    }
    const found = this.loaded.get(number);
    return typeof found === "object" ? found.value : undefined;
  }

  private async start({ locations, trailer }: CrossReferences): Promise<void> {
    this.loaded.clear();
    this.locations = locations;
    this.trailer = new Dict(trailer);
    await this.unlock(trailer);
    const catalog = await whenLoaded(() => this.trailer.dict("Root"));
    if (!catalog || !(await whenLoaded(() => catalog.dict("Pages")))) {
      throw new JpmError("damaged", "this PDF has no catalog of pages; it may be cut short");
    }
    this.catalog = catalog;
  }

  private async unlock(trailer: CrossReferences["trailer"]): Promise<void> {
    if (this.decryptor || trailer.get("Encrypt") === undefined) return;
    const [encrypt, ids] = [await this.direct(trailer.get("Encrypt")), await this.direct(trailer.get("ID"))];
    if (!(encrypt instanceof Dict)) throw new JpmError("damaged", "the PDF's encryption dictionary is missing");
    const id = Array.isArray(ids) && ids[0] instanceof Uint8Array ? ids[0] : new Uint8Array();
    this.decryptor = (await import("./encryption.js").catch(failToLoad)).openEncryption(encrypt, id, this.password);
  }

  /**
   * A copy of a value with no references left, for what is needed before objects can be decrypted or unpacked. Such a
   * value may not lie in an object stream (ISO 32000-1, 7.5.7), so loading it cannot go round in a circle.
   */
  private async direct(value: StoredValue, depth = 0, budget = { objects: 64 }): Promise<StoredValue> {
    if (value instanceof Reference) {
      const offset = this.locations.get(value.number);
      if (typeof offset !== "number" || depth >= DIRECT_DEPTH || budget.objects-- <= 0) return undefined;
      const object = await this.syntax.objectAt(offset);
      return object?.number === value.number ? this.direct(object.value, depth + 1, budget) : undefined;
    }
    const copy = (each: StoredValue): Promise<StoredValue> => this.direct(each, depth, budget);
    if (Array.isArray(value)) return Promise.all(value.map(copy));
    if (!(value instanceof Dict)) return value;
    const entries = new Map<string, StoredValue>();
    for (const [key, each] of value.entries) if (key !== "Extends") entries.set(key, await copy(each));
    return new Dict(entries);
  }

  private keep(number: number, value: StoredValue): void {
    if (value instanceof Dict) value.id = number;
    // Pages that are read at once must get the very same dictionaries.
    if (!this.loaded.has(number)) this.loaded.set(number, { value });
  }

  private async loadFrom(number: number, location: Location | undefined): Promise<boolean> {
    if (typeof location === "number") {
      const object = await this.syntax.objectAt(location, this.decryptor);
      if (object?.number === number) this.keep(number, this.withStream(object));
    } else if (typeof location === "object") {
      for (const [each, value] of await this.unpack(location.container, this.locations)) {
        const stated = this.locations.get(each);
        const isCurrent = typeof stated === "object" && stated.container === location.container;
        if (isCurrent || each === number) this.keep(each, value);
      }
    }
    return this.loaded.has(number);
  }

  private withStream(object: IndirectObject): StoredValue {
    const { value, dataOffset } = object;
    if (dataOffset === undefined || !(value instanceof Dict)) return value;
    const data: StreamData = {
      read: async () => {
        const stated = value.entries.get("Length");
        const length = stated instanceof Reference ? await this.load(stated.number) : stated;
        const bytes = await this.syntax.streamData(dataOffset, length);
        return whenLoaded(() => this.decryptor?.stream(bytes, object, value) ?? bytes);
      },
      held: () => {
        const bytes = this.held.get(data);
        if (!bytes) throw new NotLoaded(async () => this.held.set(data, await data.read()));
        return bytes;
      },
    };
    return new Dict(value.entries, data);
  }

  /** The objects in an object stream (ISO 32000-1, 7.5.7), by number. */
  private async unpack(container: number, locations: Map<number, Location>): Promise<Map<number, StoredValue>> {
    const objects = new Map<number, StoredValue>();
    const offset = locations.get(container);
    const object = typeof offset === "number" ? await this.syntax.objectAt(offset) : undefined;
    const stream = await this.direct(object?.value);
    if (object?.number !== container || object.dataOffset === undefined || !(stream instanceof Dict)) return objects;
    const stored = await this.syntax.streamData(object.dataOffset, stream.get("Length"));
    const data = streamBytes(stream, this.limits, this.decryptor?.stream(stored, object, stream) ?? stored);
    const first = stream.number("First") ?? 0;
    const index = numbersIn(new Lexer(data.subarray(0, first), this.limits).operands());
    for (let at = 0, end = first; at + 1 < index.length; at += 2) {
      // Offsets rise, so no byte is read twice however the index was made.
      const start = Math.max(end, first + index[at + 1]);
      end = Math.max(start, first + (index[at + 3] ?? data.length));
      objects.set(index[at], new Lexer(data.subarray(start, end), this.limits).values({ store: this })[0]);
    }
    return objects;
  }

  private scan(): Promise<CrossReferences> {
    this.isRecovered = true;
    this.scanned ??= this.recover();
    return this.scanned;
  }

  private async recover(): Promise<CrossReferences> {
    const { locations, trailer, containers, catalog } = await scanFile(this.syntax);
    if (!trailer.has("Root") && catalog !== undefined) trailer.set("Root", new Reference(catalog, this));
    const offsets = new Map(locations);
    if (this.catalog.entries.size === 0) this.locations = locations;
    await this.unlock(trailer);
    for (const container of containers) {
      const objects = await this.unpack(container, offsets).catch((error) => {
        // Its objects are then missing, which is reported by whatever needs them.
        if (!hasCode(error, "damaged")) throw error;
        return new Map<number, StoredValue>();
      });
      for (const [number, value] of objects) {
        if (Number(offsets.get(number) ?? -1) < Number(offsets.get(container))) locations.set(number, { container });
        if (!trailer.has("Root") && value instanceof Dict && value.entries.get("Type") === "Catalog") {
          trailer.set("Root", new Reference(number, this));
        }
      }
    }
    return { locations, trailer };
  }
}
