// The metadata boxes that jpmkit defines for itself. Other programs pass over them.
import type { Box } from "../../../boxes/box.js";
import { defineBox } from "../../../boxes/define.js";
import { type FieldTable, type FieldValues, repeated, rest, u32, u64, utf8 } from "../../../boxes/fields.js";
import { concatBytes, fromHex, hasBytes } from "../../core/bytes.js";

export interface PrivateBox<Value> {
  is(box: Box): boolean;
  /** The value of the first such box among `boxes`. */
  find(boxes: readonly Box[]): Value | undefined;
  make(value: Value): Box;
}

function definePrivateBox<Table extends FieldTable>(uuid: string, table: Table): PrivateBox<FieldValues<Table>> {
  const id = fromHex(uuid);
  const kind = defineBox("uuid", "UUID", table);
  const is = (box: Box): boolean => box.type === "uuid" && hasBytes(box.contents, id);
  return {
    is,
    find(boxes) {
      const box = boxes.find(is);
      return box && kind.read({ ...box, contents: box.contents.subarray(id.length) });
    },
    make: (value) => ({ type: "uuid", contents: concatBytes([id, kind.make(value).contents]) }),
  };
}

/** Beside a label box: the label, with the characters that a label box may not hold. */
export const exactLabel = definePrivateBox("7d0f3b5e-9a41-4c27-b6e8-52c1d4a09f01", { text: utf8 });

/** In a page: the CRC-32 of each codestream, in the order of `layersOf`, and then of the hidden text. */
export const checksums = definePrivateBox("7d0f3b5e-9a41-4c27-b6e8-52c1d4a09f02", { values: repeated(u32) });

/**
 * After the compound image header: where the index ends, so that one read fetches it. It also promises that nothing
 * but pages and their data lies between the first page box and the last.
 */
export const webOrder = definePrivateBox("7d0f3b5e-9a41-4c27-b6e8-52c1d4a09f03", { indexEnd: u64 });

/** At the top level of a client copy: the version of the origin that its pages come from. */
export const originVersion = definePrivateBox("7d0f3b5e-9a41-4c27-b6e8-52c1d4a09f04", { size: u64, version: utf8 });

/** Where a zlib stream of the word index lies in the file, and its CRC-32. */
export const CHUNK_FIELDS = { offset: u64, length: u32, checksum: u32 };
export type Chunk = FieldValues<typeof CHUNK_FIELDS>;
export const NO_CHUNK: Chunk = { offset: 0, length: 0, checksum: 0 };

/** Before the first collection: where the word index has its directory. A length of 0 means that it is yet to be made. */
export const wordIndexPointer = definePrivateBox("7d0f3b5e-9a41-4c27-b6e8-52c1d4a09f05", CHUNK_FIELDS);

/** After the pages that it covers: one segment of the word index. */
export const wordIndexSegment = definePrivateBox("7d0f3b5e-9a41-4c27-b6e8-52c1d4a09f06", { chunks: rest });

/** A `uuid` box starts with an ID of this size. */
export const UUID_BYTES = 16;

export function isPrivate(box: Box): boolean {
  return [exactLabel, checksums, webOrder, originVersion, wordIndexPointer, wordIndexSegment].some((kind) =>
    kind.is(box),
  );
}
