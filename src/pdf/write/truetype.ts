import { concatBytes, viewOf } from "../../core/bytes.js";
import { FONT_NAME } from "../conventions.js";
import { integers, latin1, padded } from "./syntax.js";

/** In thousandths of the font's size. Every glyph is alike, and the two heights make up the size. */
export const METRICS = { advance: 500, ascent: 800, descent: 200 };

function checksum(bytes: Uint8Array): number {
  const view = viewOf(padded(bytes));
  let sum = 0;
  for (let at = 0; at < view.byteLength; at += 4) sum = (sum + view.getUint32(at)) >>> 0;
  return sum;
}

/** In the order of their tags, as the directory needs. The fields are those of ISO/IEC 14496-22. */
function tables(): Record<string, Uint8Array> {
  const { advance, ascent, descent } = METRICS;
  const bounds = [0, -descent, advance, ascent];
  // A line there and back, corner to corner: it encloses nothing, yet viewers that select by outline find the cell.
  const glyph = padded(
    concatBytes([integers(2, 1, ...bounds, 1, 0), Uint8Array.of(1, 1), integers(2, 0, advance, -descent, 1000)]),
  );
  return {
    cmap: integers(2, 0, 1, 3, 1, 0, 12, 4, 24, 0, 2, 2, 0, 0, 0xffff, 0, 0xffff, 1, 0),
    glyf: glyph,
    head: concatBytes([
      integers(4, 0x10000, 0x10000, 0, 0x5f0f3cf5),
      integers(2, 3, 1000),
      new Uint8Array(16),
      integers(2, ...bounds, 0, 3, 2, 0, 0),
    ]),
    hhea: integers(2, 1, 0, ascent, -descent, 0, advance, 0, 0, advance, 1, 0, 0, 0, 0, 0, 0, 0, 2),
    hmtx: integers(2, advance, 0, advance, 0),
    loca: integers(2, 0, 0, glyph.length / 2),
    maxp: integers(2, 1, 0, 2, 2, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0),
    name: integers(2, 0, 1, 18, 3, 1, 0x409, 6, FONT_NAME.length * 2, 0, ...latin1(FONT_NAME)),
    post: integers(4, 0x30000, 0, 0, 1, 0, 0, 0, 0),
  };
}

/** A TrueType font whose glyph 1, which stands for every character, draws nothing. */
export function glyphlessFont(): Uint8Array {
  const entries = Object.entries(tables());
  let offset = 12 + 16 * entries.length;
  let headOffset = 0;
  const directory = entries.flatMap(([tag, data]) => {
    const entry = [latin1(tag), integers(4, checksum(data), offset, data.length)];
    if (tag === "head") headOffset = offset;
    offset += padded(data).length;
    return entry;
  });
  const header = integers(2, 1, 0, entries.length, 128, 3, entries.length * 16 - 128);
  const font = concatBytes([header, ...directory, ...entries.map(([, data]) => padded(data))]);
  viewOf(font).setUint32(headOffset + 8, 0xb1b0afba - checksum(font));
  return font;
}
