import { JpmError } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import type { ByteSource } from "../../source/source.js";
import type { Decryptor, ObjectId } from "./encryption.js";
import { Lexer } from "./lexer.js";
import { Dict, type ObjectStore, type StoredValue } from "./objects.js";

/** The first read of an object, in bytes. Most are far shorter, and the read is repeated larger for the rest. */
const FIRST_READ = 2048;
/** A search reads up to this many bytes at a time, and each read repeats this many of the last. */
const [SEARCH_READ, SEARCH_OVERLAP] = [2 ** 20, 64];

/** An indirect object (ISO 32000-1, 7.3.10). */
export interface IndirectObject extends ObjectId {
  value: StoredValue;
  /** Where a stream's data starts. */
  dataOffset?: number;
}

/** One character for each byte. Only those of ASCII keep their codes. */
export function asText(bytes: Uint8Array): string {
  return new TextDecoder("latin1").decode(bytes);
}

/** Reads the syntax at given places in a PDF file. */
export class FileSyntax {
  constructor(
    readonly source: ByteSource,
    private readonly store: ObjectStore,
    readonly limits: Partial<Limits> | undefined,
  ) {}

  /** Up to `length` bytes, as far as the file has them. */
  async bytes(offset: number, length: number): Promise<Uint8Array> {
    const available = Math.min(length, this.source.size - offset);
    const isInside = Number.isSafeInteger(offset) && offset >= 0 && available > 0;
    return isInside ? this.source.read(offset, available) : new Uint8Array();
  }

  /** The next match of a short pattern, and where it starts. */
  async search(pattern: RegExp, from: number): Promise<{ offset: number; text: string } | undefined> {
    for (let at = from, length = FIRST_READ; at < this.source.size; length = Math.min(4 * length, SEARCH_READ)) {
      const match = pattern.exec(asText(await this.bytes(at, length + 2 * SEARCH_OVERLAP)));
      // A match that starts late may have been cut, and the next read has it whole.
      if (match && match.index < length + SEARCH_OVERLAP) return { offset: at + match.index, text: match[0] };
      at += length;
    }
    return undefined;
  }

  /** Runs `read` on the bytes from `offset`, and again on more of them for as long as it reaches their end. */
  private async lex<T>(offset: number, read: (lexer: Lexer, bytes: Uint8Array) => T): Promise<T> {
    for (let length = FIRST_READ; ; length *= 8) {
      const bytes = await this.bytes(offset, length);
      const lexer = new Lexer(bytes, this.limits);
      const result = read(lexer, bytes);
      if (lexer.at + 2 < length || bytes.length < length) return result;
      checkLimit("textBytes", length, this.limits);
    }
  }

  /** The values at `offset`, the keyword that ends them, and the position after it. */
  valuesAt(offset: number): Promise<{ values: StoredValue[]; keyword: string; end: number }> {
    return this.lex(offset, (lexer) => {
      const values = lexer.values({ store: this.store });
      return { values, keyword: lexer.operator, end: offset + lexer.at };
    });
  }

  /** The object that starts at `offset`, if one does. */
  objectAt(offset: number, decryptor?: Decryptor): Promise<IndirectObject | undefined> {
    return this.lex(offset, (lexer, bytes) => {
      const [header, number, generation] = /^[\0\s]*(\d+)\s+(\d+)\s*obj/.exec(asText(bytes.subarray(0, 128))) ?? [];
      if (!header) return undefined;
      const id = { number: Number(number), generation: Number(generation) };
      lexer.at = header.length;
      const [value] = lexer.values({ store: this.store, decrypt: decryptor && ((text) => decryptor.string(text, id)) });
      if (lexer.operator !== "stream" || !(value instanceof Dict)) return { ...id, value };
      const lineEnd = /^( *\r\n| *\n|\r)?/.exec(asText(bytes.subarray(lexer.at, lexer.at + 8)))?.[0] ?? "";
      return { ...id, value, dataOffset: offset + lexer.at + lineEnd.length };
    });
  }

  /** The length of the stream's data at `offset`: the `stated` one if the stream ends there. */
  async streamLength(offset: number, stated: StoredValue): Promise<number | undefined> {
    if (typeof stated === "number" && stated >= 0) {
      if (/^[\0\s]*end(stream|obj)/.test(asText(await this.bytes(offset + stated, 32)))) return stated;
    }
    const end = await this.search(/(\r\n|\r|\n)?endstream/, offset);
    return end && end.offset - offset;
  }

  async streamData(offset: number, stated: StoredValue): Promise<Uint8Array> {
    const length = await this.streamLength(offset, stated);
    if (length === undefined) throw new JpmError("damaged", "the PDF is cut short in the middle of a stream");
    checkLimit("expansion", length, this.limits);
    return this.bytes(offset, length);
  }
}
