/** Tesseract's names that are not language codes. */
const ENGINE_NAMES = new Map([
  ["chi_sim", "zh-Hans"],
  ["chi_tra", "zh-Hant"],
  ["frk", "de-Latf"],
]);
const LETTERS = [..."abcdefghijklmnopqrstuvwxyz"];

const tags = new Map<string, string | undefined>();
let codesByName: Map<string | undefined, string> | undefined;

function canonical(code: string): string | undefined {
  try {
    return Intl.getCanonicalLocales(code)[0];
  } catch {
    return undefined;
  }
}

function codeOfName(name: string): string | undefined {
  if (!codesByName) {
    const names = new Intl.DisplayNames("en", { type: "language", fallback: "none" });
    const codes = LETTERS.flatMap((first) => LETTERS.map((second) => first + second));
    codesByName = new Map(codes.map((code) => [names.of(code)?.toLowerCase(), code]));
  }
  const code = codesByName.get(name);
  return code && canonical(code);
}

function tagOf(name: string): string | undefined {
  const known = ENGINE_NAMES.get(name);
  if (known) return known;
  const code = /^[a-z]{2,3}(?=$|[-_])/.exec(name)?.[0];
  if (!code) return codeOfName(name);
  return (/_(frak|old|best|fast)/.test(name) ? undefined : canonical(name.replaceAll("_", "-"))) ?? canonical(code);
}

/** The BCP 47 tag for a language as OCR files name it: `de`, `deu`, `jpn_vert` or `German`. */
export function languageTag(stated: string | undefined): string | undefined {
  if (!stated || stated.length > 40) return undefined;
  if (tags.size > 1000) tags.clear();
  if (!tags.has(stated))
    tags.set(
      stated,
      tagOf(
        stated
          .trim()
          .toLowerCase()
          .replace(/_vert$/, ""),
      ),
    );
  return tags.get(stated);
}
