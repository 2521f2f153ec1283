import { concatBytes, viewOf } from "../../core/bytes.js";
import { FONT_NAME } from "../conventions.js";
import type { ObjectWriter } from "./file.js";
import { integers, latin1, literal, padded, reference, utf16Hex } from "./syntax.js";

const MAX_CODES = 65535;

/** Every glyph has these metrics, in thousandths of the font size. The ascent and descent add up to the size. */
export const METRICS = { advance: 500, ascent: 800, descent: 200 };

function checksum(bytes: Uint8Array): number {
  const view = viewOf(padded(bytes));
  let sum = 0;
  for (let at = 0; at < view.byteLength; at += 4) sum = (sum + view.getUint32(at)) >>> 0;
  return sum;
}

/** The font's tables (ISO/IEC 14496-22), in the order of their tags as the table directory requires. */
function tables(): Record<string, Uint8Array> {
  const { advance, ascent, descent } = METRICS;
  const bounds = [0, -descent, advance, ascent];
  // The glyph is a diagonal line. It encloses nothing, yet viewers that select by outline find its cell.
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
function glyphlessFont(): Uint8Array {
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

function toUnicode(characters: string[]): string {
  const pairs = characters.map((text, index) => `<${(index + 1).toString(16).padStart(4, "0")}> <${utf16Hex(text)}>`);
  const lines = [
    "/CIDInit /ProcSet findresource begin 12 dict begin begincmap",
    "/CIDSystemInfo <</Registry (Adobe) /Ordering (UCS) /Supplement 0>> def",
    "/CMapName /Adobe-Identity-UCS def /CMapType 2 def",
    "1 begincodespacerange <0000> <ffff> endcodespacerange",
  ];
  for (let from = 0; from < pairs.length; from += 100) {
    const block = pairs.slice(from, from + 100);
    lines.push(`${block.length} beginbfchar`, ...block, "endbfchar");
  }
  return [...lines, "endcmap CMapName currentdict /CMap defineresource pop end end\n"].join("\n");
}

/** The font of the hidden text. Characters get their codes as they first occur, so all of Unicode is within reach. */
export class HiddenFont {
  private codes = new Map<string, number>();
  private id: number | undefined;

  constructor(readonly file: ObjectWriter) {}

  /** The font for the next page. A new one starts when half of the codes are taken. */
  forPage(): string {
    if (this.codes.size > MAX_CODES / 2) this.finish();
    this.id ??= this.file.reserve();
    return reference(this.id);
  }

  encode(characters: readonly string[]): string {
    const codes = characters.map((character) => this.codeOf(character));
    return literal(codes.map((code) => String.fromCharCode(code >> 8, code & 255)).join(""));
  }

  finish(): void {
    const { file, codes, id } = this;
    if (id === undefined) return;
    const { advance, ascent, descent } = METRICS;
    const program = glyphlessFont();
    const glyphs = new Uint8Array(2 * codes.size + 2);
    for (const code of codes.values()) glyphs.set(integers(2, 1), 2 * code);
    const descriptor = {
      Type: "/FontDescriptor",
      FontName: `/${FONT_NAME}`,
      Flags: 5,
      FontBBox: [0, -descent, advance, ascent],
      ItalicAngle: 0,
      Ascent: ascent,
      Descent: -descent,
      CapHeight: ascent,
      StemV: 80,
      FontFile2: file.deflatedStream({ Length1: program.length }, program),
    };
    const descendant = {
      Type: "/Font",
      Subtype: "/CIDFontType2",
      BaseFont: `/${FONT_NAME}`,
      CIDSystemInfo: { Registry: "(Adobe)", Ordering: "(Identity)", Supplement: 0 },
      FontDescriptor: file.object(descriptor),
      DW: advance,
      CIDToGIDMap: file.deflatedStream({}, glyphs),
    };
    const font = {
      Type: "/Font",
      Subtype: "/Type0",
      BaseFont: `/${FONT_NAME}`,
      Encoding: "/Identity-H",
      DescendantFonts: [file.object(descendant)],
      ToUnicode: file.deflatedStream({}, latin1(toUnicode([...codes.keys()]))),
    };
    file.object(font, id);
    this.codes = new Map();
    this.id = undefined;
  }

  private codeOf(character: string): number {
    const { codes } = this;
    const kept = codes.has(character) || codes.size < MAX_CODES - 1 ? character : "\ufffd";
    if (!codes.has(kept)) codes.set(kept, codes.size + 1);
    return codes.get(kept) as number;
  }
}
