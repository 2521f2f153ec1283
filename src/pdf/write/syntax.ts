import { toHex, viewOf } from "../../core/bytes.js";

/** PDF syntax, ready to be written. A dictionary leaves out the keys whose value is `undefined`. */
export type Value = string | number | boolean | readonly Value[] | Dictionary;
export interface Dictionary {
  [key: string]: Value | undefined;
}

/** PDF has no exponents, and its integers end at 2³¹. */
export function real(value: number, decimals = 6): string {
  const bounded = Math.max(-2e9, Math.min(2e9, value || 0));
  return bounded
    .toFixed(decimals)
    .replace(/\.0*$|(\.\d*?)0+$/, "$1")
    .replace(/^-0$/, "0");
}

export function serialise(value: Value): string {
  if (typeof value === "number") return Number.isSafeInteger(value) ? String(value) : real(value);
  if (typeof value !== "object") return String(value);
  if (Array.isArray(value)) return `[${value.map(serialise).join(" ")}]`;
  const entries = Object.entries(value).filter(([, entry]) => entry !== undefined);
  return `<<${entries.map(([key, entry]) => `/${key} ${serialise(entry as Value)}`).join("")}>>`;
}

/** One line of a content stream. */
export function operation(operator: string, ...operands: Value[]): string {
  return `${[...operands.map(serialise), operator].join(" ")}\n`;
}

export function reference(id: number): string {
  return `${id} 0 R`;
}

/** A string of bytes, given as one character for each. */
export function literal(bytes: string): string {
  return `(${bytes
    .replace(/[\\()]/g, "\\$&")
    .replace(/\r/g, "\\r")
    .replace(/\n/g, "\\n")})`;
}

export function utf16Hex(text: string): string {
  const bytes = new Uint8Array(text.length * 2);
  const view = viewOf(bytes);
  for (let i = 0; i < text.length; i++) view.setUint16(i * 2, text.charCodeAt(i));
  return toHex(bytes);
}

/** Writes a text string (ISO 32000-1, 7.9.2.2), cut at PDF/A's limit of 32,767 bytes. */
export function textString(text: string): string {
  if (/^[\x20-\x7e]*$/.test(text)) return literal(text.slice(0, 32767));
  return `<feff${utf16Hex(text.slice(0, 16382).replace(/[\ud800-\udbff]$/, ""))}>`;
}

export function latin1(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** Big-endian integers of `size` bytes each, as fonts and colour profiles hold them. */
export function integers(size: 2 | 4, ...values: number[]): Uint8Array {
  const bytes = new Uint8Array(values.length * size);
  const view = viewOf(bytes);
  for (const [index, value] of values.entries()) {
    if (size === 2) view.setUint16(index * 2, value);
    else view.setUint32(index * 4, value);
  }
  return bytes;
}

export function padded(bytes: Uint8Array): Uint8Array {
  const whole = new Uint8Array((bytes.length + 3) & ~3);
  whole.set(bytes);
  return whole;
}
