import { parseNumbers } from "../attributes.js";
import type { TextElement } from "../model.js";

/** The properties of a `title` attribute, such as `bbox 1 2 3 4; x_wconf 96`. */
export type Properties = Map<string, string>;

type Role = Pick<TextElement, "kind" | "class">;

const ROLES = new Map<string, Role>([
  ["page", { kind: "hiddentext" }],
  ["carea", { kind: "region" }],
  ["column", { kind: "region" }],
  ["block", { kind: "region" }],
  ["table", { kind: "region" }],
  ["par", { kind: "paragraph" }],
  ["line", { kind: "line" }],
  ["header", { kind: "line", class: "header" }],
  ["footer", { kind: "line", class: "footer" }],
  ["caption", { kind: "line", class: "caption" }],
  ["textfloat", { kind: "line", class: "textfloat" }],
  ["pageno", { kind: "line", class: "pageno" }],
  ["word", { kind: "word" }],
  ["cinfo", { kind: "char" }],
  ["glyph", { kind: "char" }],
  ["photo", { kind: "snippet" }],
  ["image", { kind: "snippet" }],
  ["linedrawing", { kind: "snippet" }],
]);

/** What an HTML element of these classes is in HTX. */
export function roleOf(classes: string | undefined): Role | undefined {
  for (const [, name] of classes?.matchAll(/\bocrx?_(\w+)/g) ?? []) {
    if (ROLES.has(name)) return ROLES.get(name);
  }
  return undefined;
}

export function parseProperties(title: string): Properties {
  const properties: Properties = new Map();
  // Kraken has put commas between properties.
  for (const [, name, quoted, bare] of title.matchAll(
    /([a-z_]+)\s*(?:"([^"]*)"|([^;,]*(?:,(?! ?[a-z])[^;,]*){0,9999}))/g,
  )) {
    properties.set(name, quoted ?? bare.trim());
  }
  return properties;
}

export function numbersIn(properties: Properties, name: string): number[] | undefined {
  const value = properties.get(name);
  return value ? parseNumbers(value) : undefined;
}
