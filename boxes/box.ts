import { concatBytes, viewOf } from "../src/core/bytes.js";
import { JpmError } from "../src/core/error.js";

/** A box whose contents are not interpreted. */
export interface Box {
  /** Four Latin-1 characters. */
  type: string;
  /** The bytes after the header. */
  contents: Uint8Array;
  /** Where the box was read from. Absent for a box that was made. */
  header?: BoxHeader;
}

/** Where a box lies in its file, and how its length is stored. */
export interface BoxHeader {
  /** Four Latin-1 characters. */
  type: string;
  /** The position of the box's first byte in its file. */
  offset: number;
  /** The size of the whole box in bytes, including its header. */
  length: number;
  /** The size of the header: 8 bytes, or 16 with a 64-bit length. */
  headerLength: number;
  /** The length field is 0: the box runs to the end of the file. */
  isOpenEnded: boolean;
}

/** The size of a header with a 64-bit length. */
export const MAX_HEADER_BYTES = 16;

export function checkIsBytes(bytes: Uint8Array, what: string): Uint8Array {
  if (!ArrayBuffer.isView(bytes)) throw new JpmError("usage", `${what} must be a Uint8Array`);
  return bytes;
}

export function checkIsBox(box: Box): void {
  if (typeof box?.type !== "string") throw new JpmError("usage", "a box needs a type and contents");
  checkIsBytes(box.contents, "the contents of a box");
}

export function readType(bytes: Uint8Array, at: number): string {
  return String.fromCharCode(bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]);
}

export function encodeType(type: string): Uint8Array {
  const codes = Array.from(typeof type === "string" ? type : "", (character) => character.charCodeAt(0));
  if (codes.length !== 4 || codes.some((code) => code > 255)) {
    throw new JpmError("usage", `${JSON.stringify(type)} is not a box type of four Latin-1 characters`);
  }
  return Uint8Array.from(codes);
}

/** A box type as messages and paths show it, with no trailing space and nothing unprintable. */
export function typeName(type: string): string {
  return type.trimEnd().replace(/[^\x20-\x7e]/g, (odd) => `\\x${odd.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** Parses the header at the start of `bytes`, of a box at `offset` that has `room` bytes left in its parent or file. */
export function parseBoxHeader(bytes: Uint8Array, offset: number, room: number, parent = "the file"): BoxHeader {
  const view = viewOf(checkIsBytes(bytes, "a box header"));
  const stated = bytes.length >= 8 ? view.getUint32(0) : 1;
  const headerLength = stated === 1 ? 16 : 8;
  if (bytes.length < headerLength) throw new JpmError("damaged", `${parent} ends inside a box header`, { offset });
  const type = readType(bytes, 4);
  const length = stated === 1 ? Number(view.getBigUint64(8)) : stated || room;
  if (length < headerLength) {
    throw new JpmError("damaged", `a ${typeName(type)} box has the impossible length ${length}`, { offset });
  }
  if (length > room) {
    const reason = `${parent} is cut short: a ${typeName(type)} box of ${length} bytes has only ${room} left`;
    throw new JpmError("damaged", reason, { offset });
  }
  return { type, offset, length, headerLength, isOpenEnded: stated === 0 };
}

/** Parses the box at the start of `bytes`, which lie at `offset` in their file. */
export function parseBox(bytes: Uint8Array, offset = 0, parent?: string): Box & { header: BoxHeader } {
  const header = parseBoxHeader(bytes, offset, bytes.length, parent);
  return { type: header.type, contents: bytes.subarray(header.headerLength, header.length), header };
}

/** Splits bytes into boxes, one at a time. The contents are views, not copies. */
export function* parseBoxes(bytes: Uint8Array, offset = 0, parent?: string): Generator<Box & { header: BoxHeader }> {
  checkIsBytes(bytes, "the input");
  for (let at = 0; at < bytes.length; ) {
    const box = parseBox(bytes.subarray(at), offset + at, parent);
    at += box.header.length;
    yield box;
  }
}

/** Encodes the header for contents of this length. It uses the 64-bit form only where the length needs it. */
export function encodeBoxHeader(type: string, contentLength: number): Uint8Array {
  if (!Number.isSafeInteger(contentLength) || contentLength < 0) {
    throw new JpmError("usage", `the contents of a box cannot have ${contentLength} bytes`);
  }
  const isLong = contentLength + 8 > 0xffff_ffff;
  const header = new Uint8Array(isLong ? 16 : 8);
  viewOf(header).setUint32(0, isLong ? 1 : contentLength + 8);
  header.set(encodeType(type), 4);
  if (isLong) viewOf(header).setBigUint64(8, BigInt(contentLength + 16));
  return header;
}

/** Encodes boxes one after another, each with its header. */
export function encodeBoxes(boxes: readonly Box[]): Uint8Array {
  if (!Array.isArray(boxes)) throw new JpmError("usage", "the boxes must be in a list");
  boxes.forEach(checkIsBox);
  return concatBytes(boxes.flatMap(({ type, contents }) => [encodeBoxHeader(type, contents.length), contents]));
}

/** The number of bytes that `encodeBoxes` would give. */
export function encodedLength(boxes: readonly Box[]): number {
  return boxes.reduce((sum, { contents }) => sum + contents.length + (contents.length + 8 > 0xffff_ffff ? 16 : 8), 0);
}

/** Where a box's contents start in its file; 0 for one that was not read from a file. */
export function contentOffset({ header }: Box): number {
  return header ? header.offset + header.headerLength : 0;
}
