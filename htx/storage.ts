import { deflate } from "pako";
import { concatBytes } from "../src/core/bytes.js";
import { checkLimit, type Limits } from "../src/core/limits.js";
import { HTX_UUID, type StoredText, storedXml } from "./compression.js";
import type { Htx, TextOptions } from "./model.js";
import { checkBoxCount, parseHtx } from "./read.js";
import { formatHtx } from "./write.js";
import { checkRuns } from "./xml/parse.js";

/** Inflates and parses a page's stored text. Text that cannot be read fails with the code `damaged`. */
export function decodeHiddenText(stored: StoredText, options: TextOptions = {}): Htx {
  return parseHtx(storedXml(stored, options), options);
}

/** Stores a page's text compressed, unless `compress` is false. */
export function encodeHiddenText(
  htx: Htx,
  {
    compress = true,
  }: {
    /** False stores plain XML in place of a zlib stream. Default true. */
    compress?: boolean;
  } = {},
): StoredText {
  const xml = new TextEncoder().encode(formatHtx(htx));
  if (!compress) return { type: "xml ", data: xml };
  return { type: "uuid", data: concatBytes([HTX_UUID, deflate(xml, { level: 9, memLevel: 9 })]) };
}

/**
 * Refuses what `encodeHiddenText` made if reading it would break these limits. HTX can be larger or deeper than the
 * OCR that it came from, so the checks of an import are not enough.
 */
export function checkTextLimits(stored: StoredText | undefined, limits: Partial<Limits> | undefined): void {
  if (!stored) return;
  const xml = storedXml(stored, { limits });
  checkBoxCount(xml, limits);
  checkRuns(xml);
  let depth = 0;
  for (const mark of xml.match(/<\/?|\/>/g) ?? []) {
    if (mark === "<") checkLimit("nesting", ++depth, limits);
    else depth--;
  }
}
