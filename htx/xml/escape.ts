/** What XML 1.0 cannot hold, even as a reference: most control characters, lone surrogates, U+FFFE and U+FFFF. */
const FORBIDDEN = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
const ESCAPES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };
const PREDEFINED: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

export function withoutForbidden(text: string): string {
  return text.replace(FORBIDDEN, "");
}

function reference(character: string): string {
  return ESCAPES[character] ?? `&#${character.charCodeAt(0)};`;
}

export function escapeText(text: string): string {
  return withoutForbidden(text).replace(/[&<>\r]/g, reference);
}

/** Escapes a value that will stand between double quotation marks. */
export function escapeAttribute(text: string): string {
  return withoutForbidden(text).replace(/[&<>"\t\n\r]/g, reference);
}

/** Resolves character references and the five predefined entities. `unresolved` gives the text for any other. */
export function resolveReferences(text: string, unresolved: (reference: string) => string): string {
  if (!text.includes("&")) return text;
  return text.replace(/&(?:#(\d+);|#x([\da-fA-F]+);|([\w.:-]+);)?/g, (whole, decimal, hex, name) => {
    if (!decimal && !hex) return Object.hasOwn(PREDEFINED, name) ? PREDEFINED[name] : unresolved(whole);
    const code = decimal ? Number(decimal) : Number.parseInt(hex, 16);
    return (code <= 0x10ffff && withoutForbidden(String.fromCodePoint(code))) || unresolved(whole);
  });
}

/** A start tag, or with `end` as `/>` an empty element. Attributes that are `undefined` are left out. */
export function tag(name: string, attributes: Record<string, string | number | undefined>, end = ">"): string {
  let text = `<${name}`;
  for (const key in attributes) {
    const value = attributes[key];
    if (value !== undefined) text += ` ${key}="${typeof value === "number" ? value : escapeAttribute(value)}"`;
  }
  return text + end;
}
