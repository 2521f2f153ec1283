import { JpmError } from "../../core/error.js";
import type { Rectangle } from "../../raster/raster.js";
import { boundsOf, IDENTITY, type PdfMatrix } from "../geometry.js";
import { textOf } from "./text-strings.js";

/** A name is a string, without its slash; a PDF string is bytes; null is `undefined`. */
export type PdfValue = undefined | boolean | number | string | Uint8Array | PdfValue[] | Dict;

/** A value as the file has it, before references are followed. */
export type StoredValue = PdfValue | Reference | StoredValue[];

/**
 * Is thrown by whatever needs a part of the file that has not been read yet. Objects can so be used as plain values,
 * though the file is read on demand. It is no `Error`, since it never gets past `whenLoaded` and needs no stack.
 */
export class NotLoaded {
  constructor(readonly load: () => Promise<unknown>) {}
}

/** Runs `work`, and starts it again each time that it needs more of the file. So it must be safe to repeat. */
export async function whenLoaded<T>(work: () => T | Promise<T>): Promise<T> {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof NotLoaded)) throw error;
      await error.load();
    }
  }
}

export interface ObjectStore {
  /** The objects that have been looked for, by number. One that the file lacks is `"missing"`. */
  readonly loaded: ReadonlyMap<number, { value: StoredValue } | "missing">;
  load(number: number): Promise<StoredValue>;
}

export class Reference {
  constructor(
    readonly number: number,
    readonly store: ObjectStore,
  ) {}
}

export interface StreamData {
  /** The bytes as stored, decrypted but with no filter undone. */
  read(): Promise<Uint8Array>;
  /** The same bytes, which are held for the rest of the page. It may throw `NotLoaded`. */
  held(): Uint8Array;
}

/** Arrays and references may be nested this deep. No file but one that refers to itself comes near it. */
const MAX_DEPTH = 200;

/** PDF reads a reference to a lost object as null. For these keys that would give a wrong page and no error. */
const ESSENTIAL_KEYS = ["Contents", "Mask", "SMask", "Filter", "Decode", "DecodeParms", "ColorSpace", "JBIG2Globals"];

const RESOLVED = new WeakMap<StoredValue[], PdfValue[]>();

/** Follows the references in a value, but not into its dictionaries. It may throw `NotLoaded`. */
export function resolve(stored: StoredValue, depth = 0): PdfValue {
  if (depth > MAX_DEPTH) throw new JpmError("damaged", "an object of the PDF refers to itself");
  if (stored instanceof Reference) {
    const found = stored.store.loaded.get(stored.number);
    if (!found) throw new NotLoaded(() => stored.store.load(stored.number));
    return found === "missing" ? undefined : resolve(found.value, depth + 1);
  }
  if (!Array.isArray(stored)) return stored;
  let values = RESOLVED.get(stored);
  if (!values) {
    // A long array is loaded in one go, because starting again for each element would be quadratic.
    if (stored.some((each) => each instanceof Reference && !each.store.loaded.has(each.number))) {
      throw new NotLoaded(async () => {
        for (const each of stored) if (each instanceof Reference) await each.store.load(each.number);
      });
    }
    values = stored.map((each) => resolve(each, depth + 1));
    RESOLVED.set(stored, values);
  }
  return values;
}

export function numbersIn(value: PdfValue): number[] {
  return Array.isArray(value) ? value.filter((each) => typeof each === "number") : [];
}

export function matrixFrom(numbers: number[]): PdfMatrix {
  const [a, b, c, d, e, f] = numbers;
  return numbers.length === 6 ? [a, b, c, d, e, f] : IDENTITY;
}

export function bytesToString(bytes: Uint8Array): string {
  let text = "";
  for (const byte of bytes) text += String.fromCharCode(byte);
  return text;
}

/** A dictionary or a stream. An entry of the wrong type reads as absent. Reading one may throw `NotLoaded`. */
export class Dict {
  /** Its object number, if it is an object of its own. */
  id?: number;

  constructor(
    readonly entries: ReadonlyMap<string, StoredValue> = new Map(),
    readonly stream?: StreamData,
  ) {}

  get(key: string): PdfValue {
    const stored = this.entries.get(key);
    const value = resolve(stored);
    if (stored instanceof Reference && stored.store.loaded.get(stored.number) === "missing") {
      const isEssential = ESSENTIAL_KEYS.includes(key) && (key !== "Contents" || !this.entries.has("Rect"));
      if (isEssential) throw new JpmError("damaged", `the page's ${key} object is missing from the file`);
    }
    return value;
  }

  /** Whether there is such an entry, which is told without reading it. */
  has(key: string): boolean {
    return this.entries.get(key) !== undefined;
  }

  /** The same dictionary or stream with these entries changed. It is no object of the file. */
  with(changes: Record<string, StoredValue>, stream = this.stream): Dict {
    return new Dict(new Map([...this.entries, ...Object.entries(changes)]), stream);
  }

  without(...keys: string[]): Dict {
    return keys.some((key) => this.has(key))
      ? this.with(Object.fromEntries(keys.map((key) => [key, undefined])))
      : this;
  }

  /** A text string. One that is empty reads as absent. */
  text(key: string): string | undefined {
    return textOf(this.bytes(key))?.replace(/\0+$/, "") || undefined;
  }

  number(key: string): number | undefined {
    const value = this.get(key);
    return typeof value === "number" ? value : undefined;
  }

  name(key: string): string | undefined {
    const value = this.get(key);
    return typeof value === "string" ? value : undefined;
  }

  bytes(key: string): Uint8Array | undefined {
    const value = this.get(key);
    return value instanceof Uint8Array ? value : undefined;
  }

  dict(key: string): Dict | undefined {
    const value = this.get(key);
    return value instanceof Dict ? value : undefined;
  }

  /** A lone value reads as a list of one. */
  list(key: string): PdfValue[] {
    const value = this.get(key);
    return Array.isArray(value) ? value : value === undefined ? [] : [value];
  }

  dicts(key: string): Dict[] {
    return this.list(key).filter((value) => value instanceof Dict);
  }

  numbers(key: string): number[] {
    return numbersIn(this.get(key));
  }

  rectangle(key: string): Rectangle | undefined {
    const [left, bottom, right, top] = this.numbers(key);
    if (top === undefined) return undefined;
    return boundsOf([
      [left, bottom],
      [right, top],
    ]);
  }
}
