import { JpmError } from "../src/core/error.js";
import { checkLimit, type Limits } from "../src/core/limits.js";
import { type Box, checkIsBytes, encodeBoxes, encodeType, parseBox, readType } from "./box.js";

/** A position in the contents of one box. */
export interface FieldCursor {
  /** The contents of the box. */
  bytes: Uint8Array;
  /** The index in `bytes` of the next byte to read. */
  at: number;
  /** The position of `bytes` in the file. */
  offset: number;
  /** Overrides of the default limits. */
  limits?: Partial<Limits>;
}

/** The fields of a box that come before the one being read or written. */
export type EarlierFields = Readonly<Record<string, unknown>>;

/** How one value is laid out, in both directions. */
export interface BoxField<Value> {
  /** Reads the value at the cursor, and moves the cursor past it. */
  read(cursor: FieldCursor, earlier: EarlierFields): Value;
  /** Appends the bytes of the value to `parts`. */
  write(value: Value, parts: Uint8Array[], earlier: EarlierFields): void;
}

/** The fields of a box by name, in the order in which they are stored. */
export type FieldTable = Record<string, BoxField<unknown>>;
/** The values that a table of fields reads and writes. */
export type FieldValues<Table extends FieldTable> = { [Name in keyof Table]: ReturnType<Table[Name]["read"]> };

function advance(cursor: FieldCursor, length: number): number {
  if (cursor.at + length > cursor.bytes.length) throw new JpmError("damaged", "the box is too short for its fields");
  cursor.at += length;
  return cursor.at - length;
}

function take(cursor: FieldCursor, length: number): Uint8Array {
  return cursor.bytes.subarray(advance(cursor, length), cursor.at);
}

/** A big-endian integer. Past 2⁵³ a 64-bit one is read inexactly, but it is then beyond any file. */
export function unsigned(size: number): BoxField<number> {
  return {
    read(cursor) {
      let value = 0;
      for (let at = advance(cursor, size); at < cursor.at; at++) value = value * 256 + cursor.bytes[at];
      return value;
    },
    write(value, parts) {
      if (!Number.isSafeInteger(value) || value < 0 || value >= 256 ** size) {
        throw new JpmError("usage", `${value} does not fit a field of ${size * 8} bits`);
      }
      const bytes = new Uint8Array(size);
      for (let at = size - 1, left = value; at >= 0; at--, left = Math.floor(left / 256)) bytes[at] = left % 256;
      parts.push(bytes);
    },
  };
}

export const u8: BoxField<number> = unsigned(1);
export const u16: BoxField<number> = unsigned(2);
export const u24: BoxField<number> = unsigned(3);
export const u32: BoxField<number> = unsigned(4);
export const u64: BoxField<number> = unsigned(8);

/** A field whose value is converted to and from that of a stored field. */
export function mapped<Stored, Value>(
  field: BoxField<Stored>,
  from: (stored: Stored) => Value,
  to: (value: Value) => Stored,
): BoxField<Value> {
  return {
    read: (cursor, earlier) => from(field.read(cursor, earlier)),
    write: (value, parts, earlier) => field.write(to(value), parts, earlier),
  };
}

export const i8: BoxField<number> = mapped(
  u8,
  (byte) => (byte << 24) >> 24,
  (value) => {
    if (Number.isInteger(value) && value >= -128 && value <= 127) return value & 255;
    throw new JpmError("usage", `${value} does not fit a signed field of 8 bits`);
  },
);

export function fixedBytes(length: number): BoxField<Uint8Array> {
  return {
    read: (cursor) => take(cursor, length),
    write(value, parts) {
      if (value?.length !== length) throw new JpmError("usage", `the field needs exactly ${length} bytes`);
      rest.write(value, parts, {});
    },
  };
}

export const fourCharacters: BoxField<string> = mapped(fixedBytes(4), (bytes) => readType(bytes, 0), encodeType);

/** All the bytes that are left. */
export const rest: BoxField<Uint8Array> = {
  read: (cursor) => take(cursor, cursor.bytes.length - cursor.at),
  write: (value, parts) => parts.push(checkIsBytes(value, "a field of bytes")),
};

function checkIsText(text: string): string {
  if (typeof text !== "string") throw new JpmError("usage", "a field of text must be a string");
  return text;
}

export const utf8: BoxField<string> = mapped(
  rest,
  (bytes) => new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes),
  (text) => new TextEncoder().encode(checkIsText(text)),
);

export const terminatedUtf8: BoxField<string> = mapped(
  utf8,
  (text) => text.split("\0")[0],
  (text) => `${checkIsText(text)}\0`,
);

/** Seven flags a byte, lowest first; the top bit says that another byte follows. */
export const extensibleFlags: BoxField<number> = {
  read(cursor) {
    let flags = 0;
    for (let shift = 0, byte = 0x80; byte & 0x80; shift += 7) {
      byte = u8.read(cursor, {});
      if (shift < 28) flags |= (byte & 0x7f) << shift;
    }
    return flags;
  },
  write(flags, parts) {
    if (flags >>> 0 !== flags) throw new JpmError("usage", `${flags} is not a set of flags`);
    let left = flags;
    for (; left > 0x7f; left >>>= 7) parts.push(Uint8Array.of((left & 0x7f) | 0x80));
    parts.push(Uint8Array.of(left));
  },
};

/** One whole box. */
export const box: BoxField<Box> = {
  read(cursor) {
    const child = parseBox(cursor.bytes.subarray(cursor.at), cursor.offset + cursor.at, "the parent box");
    cursor.at += child.header.length;
    return child;
  },
  write: (child, parts) => parts.push(encodeBoxes([child])),
};

/** Several named fields, one after another. */
export function record<Table extends FieldTable>(table: Table): BoxField<FieldValues<Table>> {
  const entries = Object.entries(table);
  return {
    read(cursor) {
      const values: Record<string, unknown> = {};
      for (const [name, field] of entries) values[name] = field.read(cursor, values);
      return values as FieldValues<Table>;
    },
    write(values, parts) {
      if (Object(values) !== values) {
        throw new JpmError("usage", `an object with the fields ${Object.keys(table).join(", ")} is needed`);
      }
      for (const [name, field] of entries) field.write(values[name], parts, values);
    },
  };
}

function checkIsList<Item>(items: Item[], count?: number): Item[] {
  if (!Array.isArray(items) && !ArrayBuffer.isView(items))
    throw new JpmError("usage", "a repeated field must be a list");
  if (count === undefined || items.length === count) return items;
  throw new JpmError("usage", `the field needs a list of length ${count}, not ${items.length}`);
}

/** Items up to the end of the box. */
export function repeated<Item>(item: BoxField<Item>): BoxField<Item[]> {
  return {
    read(cursor, earlier) {
      const items: Item[] = [];
      while (cursor.at < cursor.bytes.length) {
        checkLimit("boxes", items.push(item.read(cursor, earlier)), cursor.limits);
      }
      return items;
    },
    write(items, parts, earlier) {
      for (const value of checkIsList(items)) item.write(value, parts, earlier);
    },
  };
}

/** Exactly `count` items. */
export function times<Item>(count: number, item: BoxField<Item>): BoxField<Item[]> {
  return {
    read(cursor, earlier) {
      if (count > cursor.bytes.length - cursor.at) {
        throw new JpmError("damaged", `the box is too short for its ${count} entries`);
      }
      checkLimit("pages", count, cursor.limits);
      return Array.from({ length: count }, () => item.read(cursor, earlier));
    },
    write: (items, parts, earlier) => repeated(item).write(checkIsList(items, count), parts, earlier),
  };
}

/** A count, then that many items. */
export function counted<Item>(count: BoxField<number>, item: BoxField<Item>): BoxField<Item[]> {
  return {
    read: (cursor, earlier) => times(count.read(cursor, earlier), item).read(cursor, earlier),
    write(items, parts, earlier) {
      count.write(checkIsList(items).length, parts, earlier);
      repeated(item).write(items, parts, earlier);
    },
  };
}

/** One value for each of `fields`, in turn. */
export function tuple<Item>(fields: BoxField<Item>[]): BoxField<Item[]> {
  return {
    read: (cursor, earlier) => fields.map((field) => field.read(cursor, earlier)),
    write(items, parts, earlier) {
      checkIsList(items, fields.length);
      for (const [index, field] of fields.entries()) field.write(items[index], parts, earlier);
    },
  };
}

/** A field whose layout follows from the earlier ones. */
export function depending<Known, Value>(choose: (earlier: Known) => BoxField<Value>): BoxField<Value> {
  return {
    read: (cursor, earlier) => choose(earlier as Known).read(cursor, earlier),
    write: (value, parts, earlier) => choose(earlier as Known).write(value, parts, earlier),
  };
}

/** A field that takes no bytes, for use with `depending`. */
export const absent: BoxField<undefined> = { read: () => undefined, write: () => {} };

/** A field that the box may end before. */
export function optional<Value>(field: BoxField<Value>): BoxField<Value | undefined> {
  return {
    read: (cursor, earlier) => (cursor.at < cursor.bytes.length ? field.read(cursor, earlier) : undefined),
    write(value, parts, earlier) {
      if (value !== undefined) field.write(value, parts, earlier);
    },
  };
}
