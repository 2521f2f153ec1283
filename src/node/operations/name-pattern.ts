/** Matches `%d`, `%03d`, or `%%` for a per cent sign. The `%20d` of `Band%20drei` is an escape from a URL. */
const PLACEHOLDER = /%%|%([01]?\d?)d/g;

/** The name that a pattern such as `p-%03d.png` gives to a number. */
export function numberedPath(pattern: string, number: number): string {
  return pattern.replace(PLACEHOLDER, (match, digits) =>
    match === "%%" ? "%" : String(number).padStart(Number(digits), "0"),
  );
}

export function isPattern(name: string): boolean {
  return numberedPath(name, 1) !== numberedPath(name, 2);
}
