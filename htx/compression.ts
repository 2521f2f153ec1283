import { Z_BUF_ERROR, Z_FINISH, Z_STREAM_END, ZStream, zlibInflate, zlibInflateInit, zlibInflateReset2 } from "pako";
import { concatBytes, fromHex } from "../src/core/bytes.js";
import { guardListeners } from "../src/core/callbacks.js";
import { JpmError } from "../src/core/error.js";
import { checkLimit, type Limits } from "../src/core/limits.js";
import { checkArgument } from "./arguments.js";
import type { TextOptions } from "./model.js";
import { decodeText } from "./xml/encoding.js";

/** The contents of the box that holds a page's text: XML, or a UUID and then a zlib stream. */
export interface StoredText {
  /** The box's type: `xml ` for plain XML and `uuid` for compressed XML. */
  type: "xml " | "uuid";
  /** The box's contents, without its header. */
  data: Uint8Array;
}

export const HTX_UUID: Uint8Array = fromHex("c2f366a427cc40c4a09a7c652f36eb59");
/** The standard's ID may be a misprint for this one. */
export const OTHER_HTX_UUID: Uint8Array = fromHex("c2f366a427ec40c4a09a7e652f36eb59");

/** The size of the inflater's buffer in bytes. Most pages fit in one. */
const CHUNK_SIZE = 512 * 1024;

/** One inflater and one buffer serve every page: making them anew would cost as much as inflating. */
let shared: { stream: ZStream; buffer: Uint8Array<ArrayBuffer> } | undefined;

/** Inflates into bytes that the next call may overwrite. */
export function inflateWithin(input: Uint8Array, limits: Partial<Limits> | undefined): Uint8Array {
  if (!shared) {
    shared = { stream: new ZStream(), buffer: new Uint8Array(CHUNK_SIZE) };
    zlibInflateInit(shared.stream);
  }
  const { stream, buffer } = shared;
  // The standard says "zlib" once and "DEFLATE" once. A negative window size asks for a stream with no zlib header.
  const hasZlibHeader = (input[0] & 0x0f) === 8 && (input[0] * 256 + input[1]) % 31 === 0;
  zlibInflateReset2(stream, hasZlibHeader ? 15 : -15);
  Object.assign(stream, { input, next_in: 0, avail_in: input.length });
  const chunks: Uint8Array[] = [];
  for (;;) {
    Object.assign(stream, { output: buffer, next_out: 0, avail_out: buffer.length });
    const status = zlibInflate(stream, Z_FINISH);
    checkLimit("textBytes", stream.total_out, limits);
    const chunk = buffer.subarray(0, stream.next_out);
    if (status === Z_STREAM_END) return chunks.length === 0 ? chunk : concatBytes([...chunks, chunk]);
    if (status !== Z_BUF_ERROR || stream.avail_out > 0) {
      throw new JpmError("damaged", `the hidden text does not inflate: ${stream.msg || "it is cut short"}`);
    }
    chunks.push(chunk.slice());
  }
}

/** The XML of stored text, in bytes that the next call may overwrite. */
export function borrowXmlBytes(stored: StoredText, limits?: Partial<Limits>): Uint8Array {
  checkArgument(ArrayBuffer.isView(stored?.data), "stored", "stored text, such as encodeHiddenText returns");
  const { type, data } = stored;
  // Any UUID is accepted, since what follows it shows whether it is HTX.
  if (type === "uuid") return inflateWithin(data.subarray(HTX_UUID.length), limits);
  checkLimit("textBytes", data.length, limits);
  return data;
}

/** The XML of stored text, byte for byte. */
export function storedXmlBytes(stored: StoredText, limits?: Partial<Limits>): Uint8Array {
  return new Uint8Array(borrowXmlBytes(stored, limits));
}

export function storedXml(stored: StoredText, options: TextOptions = {}): string {
  const { limits, onWarning } = guardListeners(options);
  return decodeText(borrowXmlBytes(stored, limits), onWarning);
}
