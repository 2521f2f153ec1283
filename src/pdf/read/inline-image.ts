import type { Limits } from "../../core/limits.js";
import { readColourSpace } from "./colour.js";
import { entriesOf, type Lexer } from "./lexer.js";
import { Dict, type PdfValue } from "./objects.js";

const SHORT_KEYS: Record<string, string> = {
  BitsPerComponent: "BPC",
  ColorSpace: "CS",
  Decode: "D",
  DecodeParms: "DP",
  Filter: "F",
  Height: "H",
  ImageMask: "IM",
  Length: "L",
  Width: "W",
};

/** Reads the data after an ID operator, and gives the picture in the form of an image XObject. */
export function readInlineImage(operands: PdfValue[], lexer: Lexer, resources: Dict, limits?: Partial<Limits>): Dict {
  const entries = entriesOf(operands);
  const header = new Dict((key) => entries.get(key) ?? entries.get(SHORT_KEYS[key]));
  const components = (readColourSpace(header.get("ColorSpace"), resources, limits)?.ranges.length ?? 2) / 2;
  const rowBits = (header.number("Width") ?? 0) * components * (header.number("BitsPerComponent") ?? 1);
  const bare = header.list("Filter").length > 0 ? 0 : Math.ceil(rowBits / 8) * (header.number("Height") ?? 0);
  return new Dict(header.get, lexer.inlineData(Math.max(0, Math.floor(header.number("Length") ?? bare))));
}
