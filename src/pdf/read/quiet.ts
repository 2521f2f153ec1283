/** What pdf-lib's parser prints, with no option to stop it. Neither means that anything was lost. */
const REMARKS = /^(Removing parsed object|Parsed number that is too large)/;

let parses = 0;
let warn = console.warn;

/** Runs a parse with those remarks held back. All else that is printed meanwhile gets through. */
export async function quietly<T>(parse: () => Promise<T>): Promise<T> {
  if (parses++ === 0) {
    warn = console.warn;
    console.warn = (...parts: unknown[]): void => {
      if (typeof parts[0] !== "string" || !REMARKS.test(parts[0])) warn.apply(console, parts);
    };
  }
  try {
    return await parse();
  } finally {
    if (--parses === 0) console.warn = warn;
  }
}
