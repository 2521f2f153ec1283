import { concatBytes } from "../src/core/bytes.js";
import { locate } from "../src/core/error.js";
import type { Limits } from "../src/core/limits.js";
import { type Box, contentOffset, typeName } from "./box.js";
import { type FieldTable, type FieldValues, record } from "./fields.js";

/** A kind of box. Its one table of fields gives its value's type, its parser, its writer and its dump. */
export interface BoxKind<Value> {
  readonly type: string;
  /** The standard's name for it. */
  readonly name: string;
  /** Bytes after the last field are passed over. */
  read(box: Box, limits?: Partial<Limits>): Value;
  /** Also tells how many bytes were passed over. */
  inspect(box: Box, limits?: Partial<Limits>): { value: Value; spareBytes: number };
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
        throw locate(error, { boxPath: typeName(type) }, "usage");
      }
      return { type, contents: concatBytes(parts) };
    },
  };
}
