import { fromHex, hasBytes } from "../../core/bytes.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { bytesToString, Dict, type ObjectStore, type PdfValue, Reference, type StoredValue } from "./objects.js";

const [REGULAR, SPACE, DELIMITER] = [0, 1, 2];
const KINDS = new Uint8Array(256);
for (const character of "\0\t\n\f\r ") KINDS[character.charCodeAt(0)] = SPACE;
for (const character of "()<>[]{}/%") KINDS[character.charCodeAt(0)] = DELIMITER;

const ESCAPES: Record<string, number> = { n: 10, r: 13, t: 9, b: 8, f: 12 };

/** Pairs up keys and values. */
export function entriesOf(values: StoredValue[]): Map<string, StoredValue> {
  const entries = new Map<string, StoredValue>();
  for (let at = 0; at + 1 < values.length; at++) {
    const key = values[at];
    if (typeof key === "string") entries.set(key, values[++at]);
  }
  return entries;
}

/** What the lexer needs to read a file's objects, which unlike content have references and may be encrypted. */
export interface ObjectContext {
  store: ObjectStore;
  decrypt?(bytes: Uint8Array): Uint8Array;
}

/** Reads values and keywords: the objects of a file, or the operands and operators of a content stream or a CMap. */
export class Lexer {
  /** The operator that ended the last list of operands. It is empty at the end of the data. */
  operator = "";
  /** The position of the next byte. */
  at = 0;

  constructor(
    private readonly data: Uint8Array,
    private readonly limits: Partial<Limits> | undefined,
  ) {}

  /** Reads up to and including the next operator. */
  operands(): PdfValue[] {
    // There are no references without a context.
    return this.values(undefined) as PdfValue[];
  }

  /** Reads up to and including the next keyword or closing bracket. */
  values(context: ObjectContext | undefined, depth = 0): StoredValue[] {
    checkLimit("nesting", depth, this.limits);
    const values: StoredValue[] = [];
    this.operator = "";
    for (;;) {
      const token = this.token();
      if (token === "(" || token === "<") {
        const bytes = token === "(" ? this.literal() : this.hexadecimal();
        values.push(context?.decrypt?.(bytes) ?? bytes);
      } else if (token === "/") values.push(this.name());
      else if (token === "[") values.push(this.values(context, depth + 1));
      else if (token === "<<") values.push(new Dict(entriesOf(this.values(context, depth + 1))));
      else if (/^[-+.\d]/.test(token)) values.push(Number.parseFloat(token.replace(/^--/, "-")) || 0);
      else if (token === "true" || token === "false") values.push(token === "true");
      else if (token === "null") values.push(undefined);
      else if (token === "R" && context) values.push(new Reference(Number(values.splice(-2)[0]), context.store));
      // Inside an object's brackets, a stray word such as NaN spoils only its own entry.
      else if (context && depth > 0 && !/^(|\]|>>|endobj|stream|obj)$/.test(token)) values.push(undefined);
      else {
        this.operator = token;
        return values;
      }
      // A bracket that is never closed must not swallow the objects that follow.
      if (this.operator === "endobj") return values;
    }
  }

  /** Reads an inline image's bytes after the ID operator. They are at least `length` long, and end at a lone EI. */
  inlineData(length: number): Uint8Array {
    const { data } = this;
    const start = this.at + 1;
    let end = start + length;
    const endsHere = (): boolean =>
      hasBytes(data, "EI", end) &&
      (end === start + length || KINDS[data[end - 1]] === SPACE || data[end - 1] === 0x3e) &&
      KINDS[data[end + 2] ?? 0] === SPACE &&
      data.subarray(end + 2, end + 10).every((byte) => byte < 127 && (byte >= 32 || (byte >= 9 && byte <= 13)));
    while (end < data.length && !endsHere()) end++;
    this.at = end + 2;
    return data.slice(start, end);
  }

  private token(): string {
    const { data } = this;
    for (let inComment = false; this.at < data.length; this.at++) {
      const byte = data[this.at];
      inComment = byte === 0x25 || (inComment && byte !== 10 && byte !== 13);
      if (!inComment && KINDS[byte] !== SPACE) break;
    }
    if (KINDS[data[this.at]] !== DELIMITER) return this.word();
    const mark = String.fromCharCode(data[this.at++]);
    if ((mark !== "<" && mark !== ">") || !hasBytes(data, mark, this.at)) return mark;
    this.at++;
    return mark + mark;
  }

  private word(): string {
    let word = "";
    while (KINDS[this.data[this.at]] === REGULAR) word += String.fromCharCode(this.data[this.at++]);
    return word;
  }

  private name(): string {
    return this.word().replace(/#([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  }

  private hexadecimal(): Uint8Array {
    const found = this.data.indexOf(0x3e, this.at);
    const end = found < 0 ? this.data.length : found;
    const digits = bytesToString(this.data.subarray(this.at, end)).replace(/[^0-9a-f]/gi, "");
    this.at = end + 1;
    return fromHex(`${digits}0`);
  }

  private literal(): Uint8Array {
    const { data } = this;
    const bytes: number[] = [];
    for (let open = 1; this.at < data.length; ) {
      const byte = data[this.at++];
      if (byte === 0x28) open++;
      if (byte === 0x29 && --open === 0) break;
      const value = byte === 0x5c ? this.escape() : byte;
      if (value !== undefined) bytes.push(value);
    }
    return Uint8Array.from(bytes);
  }

  private escape(): number | undefined {
    const [sequence = ""] =
      /^(?:[0-7]{1,3}|\r\n|.)/s.exec(bytesToString(this.data.subarray(this.at, this.at + 3))) ?? [];
    this.at += sequence.length;
    if (/^[0-7]/.test(sequence)) return Number.parseInt(sequence, 8);
    return /^[\r\n]*$/.test(sequence) ? undefined : (ESCAPES[sequence] ?? sequence.charCodeAt(0));
  }
}
