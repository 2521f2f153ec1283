import type { Rectangle } from "../../raster/raster.js";
import { boundsOf, IDENTITY, type PdfMatrix } from "../geometry.js";

/** A name is a string, without its slash; a PDF string is bytes; null is `undefined`. */
export type PdfValue = undefined | boolean | number | string | Uint8Array | PdfValue[] | Dict;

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

/** A dictionary, or a stream if it has `data`. An entry of the wrong type reads as absent. */
export class Dict {
  constructor(
    readonly get: (key: string) => PdfValue = () => undefined,
    /** A stream's bytes as stored, before any filter is undone. */
    readonly data?: Uint8Array,
  ) {}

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
