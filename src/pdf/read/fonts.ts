import type { Limits } from "../../core/limits.js";
import { CMap, codeOf, utf16Of } from "./cmap.js";
import { encodingOf, standardWidth } from "./encodings.js";
import { Dict, numbersIn, type PdfValue } from "./objects.js";

interface FontCharacter {
  /** The character in Unicode, or `undefined` if the font does not say. */
  text: string | undefined;
  /** The advance width as a multiple of the font size. The ascent and descent have the same unit. */
  advance: number;
  /** Whether word spacing applies. */
  isSpaceCode: boolean;
}

export interface PdfFont {
  dict: Dict;
  name: string;
  /** Whether the file holds the shapes of its glyphs. */
  isEmbedded: boolean;
  isVertical: boolean;
  ascent: number;
  descent: number;
  characters(bytes: Uint8Array): FontCharacter[];
}

/** The predefined CMaps that are not Unicode, and the encoding that each one reads. */
const LEGACY_ENCODINGS: [RegExp, string][] = [
  [/RKSJ/, "shift_jis"],
  [/^GB/, "gbk"],
  [/B5/, "big5"],
  [/^KSC/, "euc-kr"],
  [/^EUC/, "euc-jp"],
];

interface Coding {
  codeLength(firstByte: number): number;
  describe(bytes: Uint8Array): Omit<FontCharacter, "isSpaceCode">;
}

function simpleCoding(font: Dict): Coding {
  const texts = encodingOf(font);
  const widths = font.numbers("Widths");
  const unit = font.numbers("FontMatrix").at(0) ?? 0.001;
  const [first, name] = [font.number("FirstChar") ?? 0, font.name("BaseFont")];
  const missing = font.dict("FontDescriptor")?.number("MissingWidth") ?? 500;
  return {
    codeLength: () => 1,
    describe([code]) {
      const width = widths[code - first] ?? standardWidth(name, texts[code]);
      return { text: texts[code], advance: (width ?? missing) * unit };
    },
  };
}

function cidWidth(list: PdfValue[], cid: number): number | undefined {
  for (let at = 0; at < list.length; at += Array.isArray(list[at + 1]) ? 2 : 3) {
    const [first, second, third] = list.slice(at, at + 3);
    if (typeof first !== "number" || cid < first) continue;
    const width = typeof second === "number" ? cid <= second && third : numbersIn(second)[cid - first];
    if (typeof width === "number") return width;
  }
  return undefined;
}

function compositeCoding(
  font: Dict,
  descendant: Dict,
  isVertical: boolean,
  limits: Partial<Limits> | undefined,
): Coding {
  const name = font.name("Encoding") ?? "";
  const stream = font.dict("Encoding");
  const cmap = stream && new CMap(stream, limits);
  const legacy = LEGACY_ENCODINGS.find(([pattern]) => pattern.test(name))?.[1];
  const isUnicode = /^Uni.*(UCS2|UTF16)/.test(name);
  const [widths, usualWidth] = [descendant.list("W"), descendant.number("DW") ?? 1000];
  const verticalAdvance = -(descendant.numbers("DW2").at(1) ?? -1000) / 1000;
  const isSingle = (byte: number): boolean => byte < 0x81 || (legacy === "shift_jis" && byte >= 0xa0 && byte < 0xe0);
  return {
    codeLength: (byte) => cmap?.codeLength(byte) ?? (legacy && isSingle(byte) ? 1 : 2),
    describe(bytes) {
      const code = codeOf(bytes);
      const text = isUnicode ? utf16Of(bytes) : legacy && new TextDecoder(legacy).decode(bytes);
      if (isVertical) return { text, advance: verticalAdvance };
      // The CIDs of a predefined CMap are not known here, but its Latin letters are about half as wide as the rest.
      if (isUnicode || legacy) return { text, advance: code < 256 ? 0.5 : 1 };
      return { text, advance: (cidWidth(widths, cmap?.cid(code) ?? code) ?? usualWidth) / 1000 };
    },
  };
}

function heightsOf(descriptor: Dict | undefined): { ascent: number; descent: number } {
  const [ascent, descent] = ["Ascent", "Descent"].map((key) => Math.abs(descriptor?.number(key) ?? 0) / 1000);
  return ascent > 0.3 && ascent + descent < 2 ? { ascent, descent } : { ascent: 0.8, descent: 0.2 };
}

/** It may throw `NotLoaded`, but the font that it returns needs nothing more of the file. */
export function readFont(font: Dict, limits: Partial<Limits> | undefined): PdfFont {
  const isComposite = font.name("Subtype") === "Type0";
  const [descendant = new Dict()] = isComposite ? font.dicts("DescendantFonts") : [font];
  const isVertical = /(^|-)V$/.test(font.name("Encoding") ?? "") || font.dict("Encoding")?.number("WMode") === 1;
  const coding = isComposite ? compositeCoding(font, descendant, isVertical, limits) : simpleCoding(font);
  const stream = font.dict("ToUnicode");
  const toUnicode = stream && new CMap(stream, limits);
  const isIdentity = font.name("ToUnicode")?.startsWith("Identity");
  const descriptor = descendant.dict("FontDescriptor");
  const known = new Map<number, FontCharacter>();

  function character(bytes: Uint8Array): FontCharacter {
    const code = codeOf(bytes);
    let found = known.get(code);
    if (!found) {
      const { text, advance } = coding.describe(bytes);
      const stated = isIdentity ? utf16Of(bytes) : toUnicode?.text(code);
      found = { text: stated ?? text, advance, isSpaceCode: bytes.length === 1 && code === 32 };
      known.set(code, found);
    }
    return found;
  }

  return {
    dict: font,
    name: font.name("BaseFont") ?? "",
    isEmbedded: font.has("CharProcs") || ["FontFile", "FontFile2", "FontFile3"].some((key) => descriptor?.has(key)),
    isVertical,
    ...heightsOf(descriptor),
    characters(bytes) {
      const characters: FontCharacter[] = [];
      for (let at = 0, end = 0; at < bytes.length; at = end) {
        end = at + coding.codeLength(bytes[at]);
        characters.push(character(bytes.subarray(at, end)));
      }
      return characters;
    },
  };
}
