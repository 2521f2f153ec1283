import { deflate } from "pako";
import { concatBytes } from "../boxes/bytes.js";
import { HTX_UUID, type StoredText, storedXml } from "./compression.js";
import type { Htx, TextOptions } from "./model.js";
import { parseHtx } from "./read.js";
import { formatHtx } from "./write.js";

export function decodeHiddenText(stored: StoredText, options: TextOptions = {}): Htx {
  return parseHtx(storedXml(stored, options), options);
}

/** Stores a page's text compressed, unless `compress` is false. */
export function encodeHiddenText(htx: Htx, { compress = true }: { compress?: boolean } = {}): StoredText {
  const xml = new TextEncoder().encode(formatHtx(htx));
  if (!compress) return { type: "xml ", data: xml };
  return { type: "uuid", data: concatBytes([HTX_UUID, deflate(xml, { level: 9, memLevel: 9 })]) };
}
