import { Encodings, Font, FontNames } from "@pdf-lib/standard-fonts";
import type { Dict } from "./objects.js";

/** The combining mark for each accent that ends a glyph's name, as in `ccaron`. */
const ACCENTS = Object.entries({
  acute: 0x301,
  grave: 0x300,
  circumflex: 0x302,
  tilde: 0x303,
  macron: 0x304,
  breve: 0x306,
  dotaccent: 0x307,
  dieresis: 0x308,
  ring: 0x30a,
  hungarumlaut: 0x30b,
  caron: 0x30c,
  commaaccent: 0x326,
  cedilla: 0x327,
  ogonek: 0x328,
  tonos: 0x301,
});

/** Adobe numbers the Russian letters in the order of their alphabet, from afii10017 and from afii10065. */
const RUSSIAN = "АБВГДЕЁЖЗИЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯ";

const OTHER_NAMES = {
  Lslash: "Ł",
  lslash: "ł",
  Dcroat: "Đ",
  dcroat: "đ",
  dotlessi: "ı",
  longs: "ſ",
  space: " ",
  hyphen: "-",
};

const BY_NAME = new Map<string, string>();
const WIN_ANSI: string[] = [];
for (const encoding of [Encodings.Symbol, Encodings.WinAnsi]) {
  for (const point of encoding.supportedCodePoints) {
    const { code, name } = encoding.encodeUnicodeCodePoint(point);
    BY_NAME.set(name, String.fromCodePoint(point));
    if (encoding === Encodings.WinAnsi) WIN_ANSI[code] = String.fromCodePoint(point);
  }
}
for (const [name, text] of Object.entries(OTHER_NAMES)) BY_NAME.set(name, text);
for (const ligature of ["ff", "fi", "fl", "ffi", "ffl"]) BY_NAME.set(ligature, ligature);
for (const [index, letter] of [...RUSSIAN].entries()) {
  BY_NAME.set(`afii${10017 + index}`, letter).set(`afii${10065 + index}`, letter.toLowerCase());
}

/** StandardEncoding's letters and marks above ASCII, in runs from the code given. */
const STANDARD_RUNS = {
  39: "’",
  96: "‘",
  161: "¡¢£⁄¥ƒ§¤'“«‹›ﬁﬂ",
  177: "–†‡·",
  182: "¶•‚„”»…‰",
  208: "—",
  225: "Æ",
  232: "ŁØŒº",
  241: "æ",
  245: "ı",
  248: "łøœß",
};

function textOfPart(name: string): string | undefined {
  const digits =
    /^uni((?:[0-9A-F]{4})+)$/.exec(name)?.[1].match(/.{4}/g) ?? /^u((?:10|[0-9A-F])?[0-9A-F]{4})$/.exec(name)?.slice(1);
  if (digits) return digits.map((hex) => String.fromCodePoint(Number.parseInt(hex, 16))).join("");
  const [accent, mark] = ACCENTS.find(([ending]) => name.endsWith(ending)) ?? ["", 0];
  const letter = BY_NAME.get(name.slice(0, -accent.length));
  return BY_NAME.get(name) ?? (letter && (letter + String.fromCharCode(mark)).normalize());
}

/** Maps a glyph name to Unicode by the rules of the Adobe Glyph List Specification. */
function textOfName(name: string): string | undefined {
  const parts = name.split(".")[0].split("_").map(textOfPart);
  return parts.includes(undefined) ? undefined : parts.join("");
}

function baseEncoding(name: string | undefined): (string | undefined)[] {
  if (name === "MacRomanEncoding") return [...new TextDecoder("macintosh").decode(Uint8Array.from(Array(256).keys()))];
  const texts = [...WIN_ANSI];
  if (name === "StandardEncoding") {
    for (const [code, run] of Object.entries(STANDARD_RUNS)) texts.splice(Number(code), run.length, ...run);
  }
  return texts;
}

/** The text of each code of a simple font. */
export function encodingOf(font: Dict): (string | undefined)[] {
  const stated = font.name("Encoding") ?? font.dict("Encoding")?.name("BaseEncoding");
  const texts = baseEncoding(stated ?? (font.name("Subtype") === "Type1" ? "StandardEncoding" : undefined));
  let code = 0;
  for (const entry of font.dict("Encoding")?.list("Differences") ?? []) {
    if (typeof entry === "number") code = entry;
    else if (code < 256) texts[code++] = textOfName(String(entry));
  }
  return texts;
}

/** The width of a glyph in one of the 14 standard fonts, which need not state their widths. */
export function standardWidth(fontName: string | undefined, text: string | undefined): number | undefined {
  const known = Object.values(FontNames).find((name) => name === fontName);
  const point = text?.codePointAt(0) ?? 0;
  if (!known || !Encodings.WinAnsi.canEncodeUnicodeCodePoint(point)) return undefined;
  return Font.load(known).getWidthOfGlyph(Encodings.WinAnsi.encodeUnicodeCodePoint(point).name) || undefined;
}
