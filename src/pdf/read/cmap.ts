import type { Limits } from "../../core/limits.js";
import { Lexer } from "./lexer.js";
import type { Dict, PdfValue } from "./objects.js";
import { streamBytes } from "./stream-filters.js";

export function codeOf(bytes: PdfValue): number {
  return bytes instanceof Uint8Array ? bytes.reduce((code, byte) => code * 256 + byte, 0) : Number.NaN;
}

/** Lone surrogates are kept: Tesseract gives the two halves of a pair a code each. */
export function utf16Of(bytes: Uint8Array, offset = 0): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 2) {
    text += String.fromCharCode(codeOf(bytes.subarray(at, at + 2)) + (at + 2 >= bytes.length ? offset : 0));
  }
  return text;
}

interface CodeRange {
  first: number;
  last: number;
  target: PdfValue;
}

/** A map from character codes to CIDs or to Unicode (ISO 32000-1, 9.7.5 and 9.10.3). */
export class CMap {
  private readonly singles = new Map<number, PdfValue>();
  private readonly ranges: CodeRange[] = [];
  /** The length of a code in bytes, by its first byte. It is 0 where the map does not say. */
  private readonly lengths = new Uint8Array(256);

  constructor(stream: Dict, limits: Partial<Limits> | undefined) {
    const lexer = new Lexer(streamBytes(stream, limits), limits);
    do {
      const values = lexer.operands();
      const step = /^end(bf|cid)range$/.test(lexer.operator) ? 3 : 2;
      for (let at = 0; at + step <= values.length; at += step) {
        const [first, second, target] = values.slice(at, at + step);
        if (step === 3) this.ranges.push({ first: codeOf(first), last: codeOf(second), target });
        else if (/^end(bf|cid)char$/.test(lexer.operator)) this.singles.set(codeOf(first), second);
        else if (
          lexer.operator === "endcodespacerange" &&
          first instanceof Uint8Array &&
          second instanceof Uint8Array
        ) {
          this.lengths.fill(first.length, first[0], second[0] + 1);
        }
      }
    } while (lexer.operator);
  }

  codeLength(firstByte: number): number {
    return this.lengths[firstByte] || 2;
  }

  text(code: number): string | undefined {
    const [target, offset] = this.find(code);
    return target instanceof Uint8Array ? utf16Of(target, offset) : undefined;
  }

  cid(code: number): number | undefined {
    const [target, offset] = this.find(code);
    return typeof target === "number" ? target + offset : undefined;
  }

  private find(code: number): [target: PdfValue, offset: number] {
    const range = this.singles.has(code)
      ? undefined
      : this.ranges.findLast(({ first, last }) => code >= first && code <= last);
    if (!range) return [this.singles.get(code), 0];
    return Array.isArray(range.target) ? [range.target[code - range.first], 0] : [range.target, code - range.first];
  }
}
