import { Inflate } from "pako";
import { concatBytes, fromHex } from "../boxes/bytes.js";
import { JpmError } from "../boxes/error.js";
import { checkLimit, type Limits } from "../boxes/limits.js";
import type { TextOptions } from "./model.js";
import { decodeText } from "./xml/encoding.js";

/** The contents of the box that holds a page's text: XML, or a UUID and then a zlib stream. */
export interface StoredText {
  type: "xml " | "uuid";
  data: Uint8Array;
}

export const HTX_UUID: Uint8Array = fromHex("c2f366a427cc40c4a09a7c652f36eb59");

function inflateWithin(stream: Uint8Array, limits: Partial<Limits> | undefined): Uint8Array {
  const chunks: Uint8Array[] = [];
  let size = 0;
  const inflater = new Inflate({ windowBits: 15 });
  inflater.onData = (chunk) => {
    size += chunk.length;
    checkLimit("textBytes", size, limits);
    chunks.push(chunk);
  };
  inflater.push(stream, true);
  if (inflater.err || !inflater.ended) {
    throw new JpmError("damaged", `the hidden text does not inflate: ${inflater.msg || "it is cut short"}`);
  }
  return chunks.length === 1 ? chunks[0] : concatBytes(chunks);
}

/** The XML of stored text, as bytes. Any UUID is accepted, since what follows it shows whether it is HTX. */
export function storedXmlBytes({ type, data }: StoredText, limits?: Partial<Limits>): Uint8Array {
  if (type === "uuid") return inflateWithin(data.subarray(HTX_UUID.length), limits);
  checkLimit("textBytes", data.length, limits);
  return data;
}

export function storedXml(stored: StoredText, { limits, onWarning }: TextOptions = {}): string {
  return decodeText(storedXmlBytes(stored, limits), onWarning);
}
