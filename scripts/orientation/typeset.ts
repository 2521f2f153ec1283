// Blocks of text in many scripts and faces, worn as scans are. The words are the names that Intl knows.
import sharp from "sharp";
import type { Grey } from "../../src/prepare/grey.js";

export type Random = () => number;

const SERIF = ["Liberation Serif", "Noto Serif", "Old Standard TT", "EB Garamond", "DejaVu Serif", "C059", "P052"];
const SANS = ["Liberation Sans", "Noto Sans", "DejaVu Sans", "Liberation Mono", "Nimbus Mono PS", "URW Gothic"];
const HANDS = ["Dancing Script", "DkgHandwriting", "Kristi", "Comic Neue", "Z003"];
const LATIN = ["en", "en", "de", "fr", "it", "es", "nl", "pl", "sv", "cs", "tr"];
const HAN = ["IPAMincho", "WenQuanYi Micro Hei"];

interface Script {
  /** How many blocks in a hundred are of this kind. */
  share: number;
  locales: string[];
  faces: string[];
}

const SCRIPTS: Script[] = [
  { share: 17, locales: LATIN, faces: SERIF },
  { share: 10, locales: LATIN, faces: SANS },
  { share: 10, locales: LATIN, faces: HANDS },
  { share: 7, locales: ["de", "it"], faces: ["Blankenburg_UNZ1A", "fraktur"] },
  { share: 10, locales: ["ru", "ru", "uk", "bg"], faces: [...SERIF, ...SANS.slice(0, 4)] },
  { share: 3, locales: ["el"], faces: [...SERIF, "Noto Sans"] },
  { share: 8, locales: ["ar", "fa"], faces: ["Amiri", "Noto Naskh Arabic", "Noto Sans Arabic"] },
  { share: 4, locales: ["he"], faces: ["Noto Serif Hebrew", "Noto Sans Hebrew", "Liberation Serif"] },
  { share: 3, locales: ["hi", "bn", "th"], faces: ["Noto Serif", "Noto Sans"] },
  { share: 20, locales: ["ja", "ja", "zh"], faces: HAN },
  { share: 2, locales: ["ko"], faces: ["WenQuanYi Micro Hei"] },
  { share: 6, locales: ["figures"], faces: [...SERIF, ...SANS] },
];

const wordsByLocale = new Map<string, string[]>();

function pick<Item>(items: readonly Item[], random: Random): Item {
  return items[Math.floor(random() * items.length)];
}

function wordsOf(locale: string): string[] {
  const letters = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"];
  const pairs = letters.flatMap((first) => letters.map((second) => first + second));
  const names = (type: Intl.DisplayNamesType, codes: string[]): string[] => {
    const displayNames = new Intl.DisplayNames(locale, { type, fallback: "none" });
    return codes.flatMap((code) => displayNames.of(code) ?? []);
  };
  const units = Intl.supportedValuesOf("unit").map((unit) =>
    new Intl.NumberFormat(locale, { style: "unit", unit, unitDisplay: "long" }).format(2).replace(/\d/g, ""),
  );
  const currencies = names("currency", Intl.supportedValuesOf("currency"));
  const phrases = [...names("language", pairs), ...names("region", pairs), ...currencies, ...units, ...units, ...units];
  return phrases.flatMap((phrase) => phrase.match(/[\p{L}\p{M}]+/gu) ?? []);
}

function randomLetters(first: number, count: number, random: Random): string {
  return String.fromCodePoint(...Array.from({ length: 3 }, () => first + Math.floor(random() * count)));
}

function wordOf(locale: string, random: Random): string {
  if (locale === "figures" || random() < 0.02)
    return (random() * 10 ** (4 * random())).toFixed(pick([0, 1, 2], random));
  // The names in Japanese are nearly all katakana, whereas prose is hiragana and kanji.
  if (locale === "ja" && random() < 0.9)
    return random() < 0.55 ? randomLetters(0x3042, 82, random) : wordOf("zh-Hant", random);
  const words = wordsByLocale.get(locale) ?? wordsOf(locale);
  wordsByLocale.set(locale, words);
  const word = random() < 0.7 ? pick(words, random).toLowerCase() : pick(words, random);
  // Prose has many more short words than names have.
  return (random() < 0.3 ? word.slice(-3) : word) + (random() < 0.12 ? pick([",", "."], random) : "");
}

/** Unicode's mathematical letters are the Fraktur of a face that has no other. */
function inFraktur(text: string): string {
  return text.replace(/[a-z]/g, (letter) => String.fromCodePoint(0x1d586 + letter.charCodeAt(0) - 97));
}

function inColumns(text: string, count: number): string {
  return [...text.replace(/[ -~]/g, "")].map((letter, i) => letter + ((i + 1) % count ? "" : "\n")).join("");
}

/** A block of black text on white. */
export async function typeset(random: Random): Promise<Grey> {
  const { locales, faces } = pick(
    SCRIPTS.flatMap((script): Script[] => Array(script.share).fill(script)),
    random,
  );
  const [locale, face] = [pick(locales, random), pick(faces, random)];
  const isHan = faces === HAN;
  let text = Array.from({ length: 90 }, () => wordOf(locale, random)).join(isHan ? "" : " ");
  const isVertical = isHan && random() < 0.55;
  if (isVertical) text = inColumns(text, 14);
  if (face === "fraktur") text = inFraktur(text);
  else if (random() < 0.15) text = text.toUpperCase();
  const style = isHan ? "" : pick(["", "", "", "", "", "Bold", "Italic"], random);
  const font = `${face === "fraktur" ? pick(["Noto Sans Math", "DejaVu Math TeX Gyre"], random) : face}, ${style} 32`;
  // Columns of Chinese and Japanese are as far apart as their lines, so that only the characters tell them apart.
  const gap = Math.round(isHan ? 6 + 24 * random() : 30 * random() ** 2 - 5);
  const markup = `<span letter_spacing="${Math.round(1024 * (isVertical ? gap : 3 * random() - 1.5))}">${text}</span>`;
  const spacing = isVertical ? -Math.round(3 * random()) : gap;
  const set = sharp({ text: { text: markup, font, width: 900, spacing, wrap: "word-char" } });
  const { data, info } = await set
    .blur(0.4 + random())
    .extractChannel(0)
    .raw()
    .toBuffer({ resolveWithObject: true });
  // Ink spreads or starves, and the paper has grain.
  const [middle, steepness, grain] = [60 + 90 * random(), 1 + 4 * random() ** 2, 90 * random()];
  const worn = Uint8ClampedArray.from(data, (ink) => {
    const cover = ink === 0 ? 0 : 128 + (ink - middle + grain * (random() - 0.5)) * steepness;
    return 255 - Math.min(cover, 3 * ink);
  });
  return { width: info.width, height: info.height, channels: 1, data: new Uint8Array(worn.buffer) };
}
