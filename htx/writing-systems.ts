/** Chinese and Japanese characters, with their punctuation and full-width forms. */
const UNSPACED = /[\u2e80-\u2fdf\u3000-\u312f\u3190-\u9fff\uf900-\ufaff\ufe30-\ufe4f\uff00-\uff9f\ud840-\ud8bf]/;
const HANGUL = /[\u1100-\u11ff\u3130-\u318f\uac00-\ud7af]/;
const RIGHT_TO_LEFT = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]/;
/** Hyphens, the soft hyphen, and the signs by which transcriptions of old print mark a broken word. */
const LINE_END_HYPHEN = /[-\u00ad\u00ac\u2010\u2011\u2e17\u2e40\u058a\u05be=]$/;

export function isChineseOrJapanese(text: string): boolean {
  return UNSPACED.test(text);
}

/** Whether a space belongs between two words. None does beside Chinese or Japanese, except within Korean. */
export function needsSpace(before: string, after: string): boolean {
  const last = before.charCodeAt(before.length - 1);
  if (last < 0x2e80 && after.charCodeAt(0) < 0x2e80) return true;
  // The first half of a surrogate pair tells its plane.
  const edges = before.charAt(before.length - (last >= 0xdc00 && last <= 0xdfff ? 2 : 1)) + after.charAt(0);
  return !UNSPACED.test(edges) || HANGUL.test(edges);
}

/** Whether most of the letters are of a script that runs from right to left. */
export function isRightToLeft(text: string): boolean {
  if (!RIGHT_TO_LEFT.test(text)) return false;
  const letters = text.match(/\p{L}/gu) ?? [];
  return letters.filter((letter) => RIGHT_TO_LEFT.test(letter)).length * 2 > letters.length;
}

export function endsInHyphen(text: string): boolean {
  return LINE_END_HYPHEN.test(text.slice(-1));
}

export function withoutHyphen(text: string): string {
  return endsInHyphen(text) ? text.slice(0, -1) : text;
}

/** Makes each run of XML white space one space, and takes it off both ends. Other spaces are text. */
export function collapseSpace(text: string): string {
  return /[ \t\n\r]/.test(text) ? text.replace(/[ \t\n\r]+/g, " ").replace(/^ | $/g, "") : text;
}
