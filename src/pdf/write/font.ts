import { FONT_NAME } from "../conventions.js";
import type { PdfFile } from "./file.js";
import { integers, latin1, literal, reference, utf16Hex } from "./syntax.js";
import { glyphlessFont, METRICS } from "./truetype.js";

const MAX_CODES = 65535;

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

  constructor(private readonly file: PdfFile) {}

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
