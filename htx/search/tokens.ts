// What counts as a word, and which spellings are the same. Queries and pages both go through this module and no other.
//
// A query's word matches a word of the page if they share a key. The words of a page are its tokens, its compounds,
// and the parts of a hyphenated word put together, whose keys are `keysOf` their joined text.

/**
 * Stored word indexes hold keys, and are believed only if they have this version. It must rise with any change to the
 * keys that `keysOnPage` gives for some page.
 */
export const FOLDING_VERSION = 1;

function letterTable(pairs: string): Record<string, string> {
  return Object.fromEntries(pairs.split(" ").map((pair) => pair.split(":")));
}

/** Letters that Unicode does not decompose, with what a reader would type for them. */
const SPELLINGS = letterTable(
  "ß:ss æ:ae œ:oe ĳ:ij ø:o ł:l đ:d ð:d ħ:h ı:i ς:σ ꝛ:r ꝺ:d ꞇ:t ꜳ:aa ꜵ:ao ꝏ:oo ᵫ:ue ٱ:ا ی:ي ى:ي ک:ك",
);
const RESPELT = new RegExp(`[${Object.keys(SPELLINGS).join("")}]`, "g");
/** Letters that are also written as two. Old print has a small e, U+0364, in place of the two dots. */
const DIGRAPHS = letterTable("ä:ae ö:oe ü:ue ø:oe å:aa \u0364:e");
const DIGRAPH = new RegExp(Object.keys(DIGRAPHS).join("|"), "g");
const MAY_HAVE_DIGRAPH = /[äöüøå]|\u0308|\u030a|\u0364/i;
/** Accents, Hebrew and Arabic points and variation selectors. Indic vowel signs and Japanese voicing marks are letters. */
const ACCENTS =
  /[\u0300-\u036f]|[\u0591-\u05c7]|\u0640|[\u064b-\u065f]|\u0670|[\u1ab0-\u1aff]|[\u1dc0-\u1dff]|\p{VS}/gu;
/** Unicode calls these letters, but they look like apostrophes, and are typed as one or left out. */
const APOSTROPHE_LETTERS = "ʹʻʼʽʾʿ";
const NOT_SPELLING = new RegExp(`[^\\p{L}\\p{N}\\p{M}\\p{Co}]|[${APOSTROPHE_LETTERS}]`, "gu");
const DIGIT = /\p{Nd}/u;
const OTHER_DIGITS = /[^\P{Nd}0-9]/gu;

/**
 * Scripts in which each character is matched by itself. Most are written without spaces. Korean has them, but joins
 * particles to its words, and OCR often parts its syllables.
 */
const UNSPACED =
  "(?!\\p{Nd})[\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}ーｰ\\p{sc=Hangul}\\p{sc=Thai}\\p{sc=Lao}\\p{sc=Khmer}\\p{sc=Myanmar}]";
/** The vowels and final consonants of a decomposed Korean syllable. */
const JAMO = "\\u1160-\\u11ff";
const TOKEN = new RegExp(
  `${UNSPACED}[\\p{M}ﾞﾟ${JAMO}]{0,9}|(?:(?!${UNSPACED}|[${APOSTROPHE_LETTERS}])[\\p{L}\\p{N}\\p{M}\\p{Co}\\u00ad\\u200c\\u200d\\u2060]){1,999}`,
  "gu",
);
const HAS_UNSPACED = new RegExp(UNSPACED, "u");
const NOT_ASCII = /[^\0-\x7f]/;

const SUPERSCRIPT_LETTER = /[ⁱⁿʰʲʳʷʸˡˢˣᵃ-ᵛᶜᶠᶻ]/;
const SUPERSCRIPT = `(?:[⁰¹²³⁴-⁹①-⑳]|${SUPERSCRIPT_LETTER.source})`;
/** A footnote mark at either end of a word. OCR often gives one as plain digits, which a short word is not taken to have. */
const ATTACHED_MARK = new RegExp(`^${SUPERSCRIPT}{1,3}|${SUPERSCRIPT}{1,3}$|(?<=\\p{L}{3}\\p{Ll})\\d{1,2}$`, "gu");
/** What follows a word whose footnote mark stands apart from it. */
const DETACHED_MARK = new RegExp(`^\\P{L}{1,3}(?:${SUPERSCRIPT}{1,3}|(?<=\\[)\\d{1,3})$`, "u");

const GROUP_SEPARATOR = /^[,.'’٬\u00a0\u2007\u2009\u202f ]$/;
/** Digits in threes, or in the twos and a three of India. */
const GROUPED_NUMBER = /^[1-9]\d{0,2}( \d{3})+$|^[1-9]\d?( \d\d)+ \d{3}$/;
const MAX_COMPOUND_TOKENS = 7;

/** A run of letters and digits, or one character of a script without spaces. */
export interface Token {
  /** The token as it is written. */
  text: string;
  /** What `keysOf` gives for it. */
  keys: string[];
  /** Where the token starts and ends in the text that it came from. */
  start: number;
  end: number;
}

/** Unicode gives each script's digits ten code points in a row, from zero, and some such rows adjoin. */
function asciiDigit(digit: string): string {
  const code = digit.codePointAt(0) as number;
  let first = code;
  while (DIGIT.test(String.fromCodePoint(first - 1))) first--;
  return String((code - first) % 10);
}

/** Reduces text to its letters and digits, without case, accents, ligatures or long s, and with digits as in ASCII. */
export function fold(text: string): string {
  if (!NOT_ASCII.test(text)) return text.toLowerCase().replace(/[^a-z0-9]+/g, "");
  // Signs go first, or decomposing would make letters of some, such as ™.
  const bare = text.replace(NOT_SPELLING, "").normalize("NFKD").toLowerCase().replace(ACCENTS, "");
  return bare
    .replace(NOT_SPELLING, "")
    .replace(RESPELT, (letter) => SPELLINGS[letter])
    .replace(OTHER_DIGITS, asciiDigit);
}

/** The text folded and, if that differs, folded with ae for ä and the like. These are the keys of a query's word. */
export function spellingsOf(text: string): string[] {
  const plain = fold(text);
  if (!MAY_HAVE_DIGRAPH.test(text)) return [plain];
  const lower = text.normalize("NFC").toLowerCase();
  return [...new Set([plain, fold(lower.replace(DIGRAPH, (letter) => DIGRAPHS[letter]))])];
}

/** The keys of a word of a page: its spellings, and then those without its footnote mark. The first is its `fold`. */
export function keysOf(word: string): string[] {
  if (/^[A-Za-z]+$/.test(word)) return [word.toLowerCase()];
  const bare = word.replace(ATTACHED_MARK, "");
  return bare === word || bare === "" ? spellingsOf(word) : [...spellingsOf(word), ...spellingsOf(bare)];
}

/**
 * What all the keys of a word have in common, and all the ways to read a run of words: a key without the digits of
 * footnote marks, and without the letters that digraphs add. It does not hold for text that `hasLetterMarks`.
 */
export function skeletonOf(key: string): string {
  return key.replace(/[\dae]+/g, "");
}

export function hasLetterMarks(text: string): boolean {
  return SUPERSCRIPT_LETTER.test(text);
}

export function tokensOf(text: string): Token[] {
  const tokens: Token[] = [];
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const keys = keysOf(match[0]);
    if (keys[0]) tokens.push({ text: match[0], keys, start: match.index, end: TOKEN.lastIndex });
  }
  return tokens;
}

export function hasUnspacedScript(text: string): boolean {
  return HAS_UNSPACED.test(text);
}

export function hasHangul(text: string): boolean {
  return /\p{sc=Hangul}/u.test(text);
}

/** Whether two tokens, of which one is Korean, make one word. A Chinese character or the like stands by itself. */
export function isOneKoreanWord(a: Token, b: Token): boolean {
  const [korean, other] = hasHangul(a.text) ? [a, b] : [b, a];
  return a.end === b.start && hasHangul(korean.text) && (hasHangul(other.text) || !hasUnspacedScript(other.text));
}

/** Several tokens that can be read as one word. */
export interface Compound extends Token {
  /** How many tokens it covers. */
  count: number;
}

function isNumber(token: Token | undefined): boolean {
  return token !== undefined && /^\d+$/.test(token.keys[0]);
}

/** The numbers of tokens, from `first` on, that make up one number or one word such as Hawaiʻi. */
function compoundLengths(text: string, tokens: readonly Token[], first: number): number[] {
  const gapAfter = (index: number): string => text.slice(tokens[index]?.end, tokens[index + 1]?.start);
  const separator = gapAfter(first);
  if (separator.length !== 1) return [];
  const isOfLetters = `${APOSTROPHE_LETTERS}‘`.includes(separator);
  if (!isOfLetters && !(isNumber(tokens[first]) && GROUP_SEPARATOR.test(separator))) return [];
  const goesOn = (index: number): boolean =>
    index >= 0 &&
    index + 1 < tokens.length &&
    gapAfter(index) === separator &&
    (isOfLetters || (isNumber(tokens[index]) && isNumber(tokens[index + 1])));
  const lengths: number[] = [];
  for (let count = 2; count <= MAX_COMPOUND_TOKENS && goesOn(first + count - 2); count++) {
    // A plain space also parts one number from the next, so there any run of groups may be a number.
    if (separator !== " " && (goesOn(first - 1) || goesOn(first + count - 1))) continue;
    // The last key is the one without a footnote mark.
    const groups = tokens.slice(first, first + count).map(({ keys }) => keys.at(-1));
    if (isOfLetters || GROUPED_NUMBER.test(groups.join(" "))) lengths.push(count);
  }
  return lengths;
}

/** The numbers with group separators and the words with an ʻokina that start at the token `first`, shortest first. */
export function compoundsAt(text: string, tokens: readonly Token[], first: number): Compound[] {
  return compoundLengths(text, tokens, first).map((count) => {
    const parts = tokens.slice(first, first + count);
    const joined = parts.map((part) => part.text).join("");
    return { text: joined, keys: keysOf(joined), start: parts[0].start, end: parts[count - 1].end, count };
  });
}

/** Whether `token` is only a footnote mark on the token before it, which a phrase may pass over. */
export function isFootnoteMark(text: string, before: Token, token: Token): boolean {
  return token.text.length <= 3 && DETACHED_MARK.test(text.slice(before.end, token.end));
}
