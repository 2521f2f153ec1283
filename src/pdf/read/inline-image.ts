import type { Limits } from "../../core/limits.js";
import { readColourSpace } from "./colour-spaces.js";
import { entriesOf, type Lexer } from "./lexer.js";
import { Dict, type PdfValue } from "./objects.js";

const FULL_KEYS = new Map([
  ["BPC", "BitsPerComponent"],
  ["CS", "ColorSpace"],
  ["D", "Decode"],
  ["DP", "DecodeParms"],
  ["F", "Filter"],
  ["H", "Height"],
  ["I", "Interpolate"],
  ["IM", "ImageMask"],
  ["L", "Length"],
  ["W", "Width"],
]);

/** Reads the data after an ID operator, and gives the picture in the form of an image XObject. */
export function readInlineImage(operands: PdfValue[], lexer: Lexer, resources: Dict, limits?: Partial<Limits>): Dict {
  const header = new Dict(new Map([...entriesOf(operands)].map(([key, value]) => [FULL_KEYS.get(key) ?? key, value])));
  const components = (readColourSpace(header.get("ColorSpace"), resources, limits)?.ranges.length ?? 2) / 2;
  const rowBits = (header.number("Width") ?? 0) * components * (header.number("BitsPerComponent") ?? 1);
  const bare = header.list("Filter").length > 0 ? 0 : Math.ceil(rowBits / 8) * (header.number("Height") ?? 0);
  const data = lexer.inlineData(Math.max(0, Math.floor(header.number("Length") ?? bare)));
  return new Dict(header.entries, { read: async () => data, held: () => data });
}
