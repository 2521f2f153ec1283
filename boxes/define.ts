import { concatBytes } from "../src/core/bytes.js";
import { locate } from "../src/core/error.js";
import type { Limits } from "../src/core/limits.js";
import { type Box, checkIsBox, contentOffset, typeName } from "./box.js";
import { type FieldTable, type FieldValues, record } from "./fields.js";

/** A kind of box. Its one table of fields gives its value's type, its parser, its writer and its dump. */
export interface BoxKind<Value> {
  /** Four Latin-1 characters, such as `phdr`. */
  readonly type: string;
  /** The standard's name for it. */
  readonly name: string;
  /** Parses the fields, and passes over any bytes after the last. A box that is too short is `damaged`. */
  read(box: Box, limits?: Partial<Limits>): Value;
  /** Like `read`, and also tells how many bytes were passed over. */
  inspect(box: Box, limits?: Partial<Limits>): { value: Value; spareBytes: number };
  /** Encodes the fields. A value that does not fit its field is a `usage` error. */
  make(value: Value): Box;
}

export type ValueOf<Kind> = Kind extends BoxKind<infer Value> ? Value : never;

export function defineBox<Table extends FieldTable>(
  type: string,
  name: string,
  table: Table,
): BoxKind<FieldValues<Table>> {
  const fields = record(table);
  function inspect(box: Box, limits?: Partial<Limits>): { value: FieldValues<Table>; spareBytes: number } {
    checkIsBox(box);
    const cursor = { bytes: box.contents, at: 0, offset: contentOffset(box), limits };
    try {
      return { value: fields.read(cursor, {}), spareBytes: box.contents.length - cursor.at };
    } catch (error) {
      const { path = typeName(type) } = box as { path?: string };
      throw locate(error, { boxPath: path, offset: box.header?.offset });
    }
  }
  return {
    type,
    name,
    inspect,
    read: (box, limits) => inspect(box, limits).value,
    make(value) {
      const parts: Uint8Array[] = [];
      try {
        fields.write(value, parts, {});
      } catch (error) {
        throw locate(error, { boxPath: typeName(type) });
      }
      return { type, contents: concatBytes(parts) };
    },
  };
}
