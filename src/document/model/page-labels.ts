import { JpmError } from "../../core/error.js";

const NUMERALS = Object.entries({
  m: 1000,
  cm: 900,
  d: 500,
  cd: 400,
  c: 100,
  xc: 90,
  l: 50,
  xl: 40,
  x: 10,
  ix: 9,
  v: 5,
  iv: 4,
  i: 1,
});
const MAX_ROMAN = 3999;

export function romanNumeral(value: number): string {
  let left = value;
  return NUMERALS.map(([letters, worth]) => {
    const count = Math.floor(left / worth);
    left -= count * worth;
    return letters.repeat(count);
  }).join("");
}

/** The value of a Roman numeral in either case, or `undefined` for any other text. */
export function romanValue(text: string): number | undefined {
  for (let value = 1; value <= MAX_ROMAN; value++) if (romanNumeral(value) === text.toLowerCase()) return value;
  return undefined;
}

/** Labels that count on from the first: `i`, `XIV`, `7`, `007` or `Plate 1`. */
export function countingLabels(first: string, count: number): string[] {
  const series = (label: (step: number) => string): string[] => Array.from({ length: count }, (_, step) => label(step));
  const arabic = /^(.*?)(\d+)(\D*)$/s.exec(first);
  if (arabic) {
    const [, before, digits, after] = arabic;
    return series((step) => `${before}${String(BigInt(digits) + BigInt(step)).padStart(digits.length, "0")}${after}`);
  }
  const [, before = "", letters = ""] = /^(.*\W)?([a-z]+)$/is.exec(first) ?? [];
  const start = romanValue(letters);
  if (start) {
    const inCase = (text: string): string => (letters === letters.toLowerCase() ? text : text.toUpperCase());
    return series((step) => before + inCase(romanNumeral(start + step)));
  }
  throw new JpmError("usage", `"${first}" cannot start a numbering; end it in a number or a Roman numeral`);
}
