/** Letters that Unicode does not decompose, with what a reader would type for them. */
const SPELLINGS: Record<string, string> = Object.fromEntries(
  "ß:ss æ:ae œ:oe ĳ:ij ø:o ł:l đ:d ð:d ħ:h ı:i ς:σ ꝛ:r ꝺ:d ꞇ:t ꜳ:aa ꜵ:ao ꝏ:oo ᵫ:ue ٱ:ا ی:ي ى:ي ک:ك"
    .split(" ")
    .map((pair) => pair.split(":")),
);
const RESPELT = new RegExp(`[${Object.keys(SPELLINGS).join("")}]`, "g");
/** Accents, Hebrew and Arabic points and variation selectors. Indic vowel signs and Japanese voicing marks are letters. */
const ACCENTS =
  /[\u0300-\u036f]|[\u0591-\u05c7]|\u0640|[\u064b-\u065f]|\u0670|[\u1ab0-\u1aff]|[\u1dc0-\u1dff]|\p{VS}/gu;
const NOT_SPELLING = /[^\p{L}\p{N}\p{M}\p{Co}]|ʼ/gu;

/** Scripts that are written without spaces, in which each character is matched by itself. */
const UNSPACED = "\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}ーｰ\\p{sc=Thai}\\p{sc=Lao}\\p{sc=Khmer}\\p{sc=Myanmar}";
const TOKEN = new RegExp(
  `[${UNSPACED}][\\p{M}ﾞﾟ]{0,9}|(?:(?![${UNSPACED}ʼ])[\\p{L}\\p{N}\\p{M}\\p{Co}\\u00ad\\u200c\\u200d\\u2060]){1,999}`,
  "gu",
);
const HAS_UNSPACED = new RegExp(`[${UNSPACED}]`, "u");

/** A run of letters and digits, or one character of a script without spaces. */
export interface Token {
  /** The token's text after `fold`. */
  key: string;
  /** Where the token starts and ends in the text that it came from. */
  start: number;
  end: number;
}

/** Reduces text to its letters and digits, without case, accents, ligatures or long s. */
export function fold(text: string): string {
  if (!/[^\0-\x7f]/.test(text)) return text.toLowerCase().replace(/[^a-z0-9]+/g, "");
  // Signs go first, or decomposing would make letters of some, such as ™.
  const bare = text.replace(NOT_SPELLING, "").normalize("NFKD").toLowerCase().replace(ACCENTS, "");
  return bare.replace(NOT_SPELLING, "").replace(RESPELT, (letter) => SPELLINGS[letter]);
}

export function tokensOf(text: string): Token[] {
  const tokens: Token[] = [];
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const key = fold(match[0]);
    if (key) tokens.push({ key, start: match.index, end: TOKEN.lastIndex });
  }
  return tokens;
}

export function hasUnspacedScript(text: string): boolean {
  return HAS_UNSPACED.test(text);
}
