import { DEFAULT_LIMITS, type Limits, limitOf } from "../boxes/limits.js";
import { type StoredText, storedXml } from "./compression.js";
import { CONTENT, isBlank } from "./grammar.js";
import { HTX_NAMESPACE, type Htx, type TextElement, type TextKind, type TextOptions } from "./model.js";
import { plainText } from "./plain-text.js";
import { resolveReferences, withoutForbidden } from "./xml/escape.js";

const ATTRIBUTES = '(?: [a-z]+="[^"<]*"){0,12}';
const ANNOTATIONS = `(?:<annotations>(?:<area${ATTRIBUTES}(?:/>|>[^<]*</area>)){1,999}</annotations>)?`;
const ROOT = `<htx xmlns="${HTX_NAMESPACE.replaceAll(".", "\\.")}"${ATTRIBUTES}>`;
const OPENING = new RegExp(`^${ROOT}${ANNOTATIONS}(?=<hiddentext[ >])`);
const START_TAG = new RegExp(`<[a-z]+${ATTRIBUTES}/?>`, "y");
/** Far more than a newspaper page has, and too little to pass a default limit. */
const LONGEST = 2 * DEFAULT_LIMITS.boxes;

/** The kind whose name stands at `at`, if the parent may hold it. */
function kindAt(xml: string, at: number, parent: TextElement): TextKind | undefined {
  for (const kind of CONTENT[parent.kind]) {
    if (kind !== "text" && xml.startsWith(kind, at) && " />".includes(xml[at + kind.length])) return kind;
  }
  return undefined;
}

/**
 * The elements and text of HTX in the form that we write, without attributes, in a tenth of the XML parser's time.
 * Anything else, damage included, gives `undefined` and is left to the parser.
 */
export function scanHtx(xml: string, limits?: Partial<Limits>): Htx | undefined {
  const isLowered = (["nesting", "boxes"] as const).some((name) => limitOf(name, limits) < DEFAULT_LIMITS[name]);
  const opening = OPENING.exec(xml);
  if (isLowered || !opening || xml.length > LONGEST || xml.includes("xmlns", 10)) return undefined;
  if (withoutForbidden(xml).length < xml.length) return undefined;
  START_TAG.lastIndex = opening[0].length;
  if (!START_TAG.test(xml) || xml[START_TAG.lastIndex - 2] === "/") return undefined;
  const text: TextElement = { kind: "hiddentext", children: [] };
  const open = [text];
  let isUsual = true;
  const unusual = (reference: string): string => {
    isUsual = false;
    return reference;
  };
  let at = START_TAG.lastIndex;
  for (let parent: TextElement | undefined = text; parent; parent = open.at(-1)) {
    const next = xml.indexOf("<", at);
    if (next < 0) return undefined;
    if (next > at) {
      const characters = resolveReferences(xml.slice(at, next), unusual);
      if (CONTENT[parent.kind][0] === "text") parent.children.push(characters);
      else if (!isBlank(characters)) return undefined;
    }
    if (xml[next + 1] === "/") {
      at = next + parent.kind.length + 3;
      if (!xml.startsWith(parent.kind, next + 2) || xml[at - 1] !== ">") return undefined;
      open.pop();
      continue;
    }
    const kind = kindAt(xml, next + 1, parent);
    START_TAG.lastIndex = next;
    if (!kind || !START_TAG.test(xml)) return undefined;
    at = START_TAG.lastIndex;
    const element: TextElement = { kind, children: [] };
    parent.children.push(element);
    if (xml[at - 2] !== "/") open.push(element);
  }
  return isUsual && xml.slice(at) === "</htx>" ? { text } : undefined;
}

/** The plain text of stored HTX. The XML parser is loaded only if the page needs it. */
export async function storedPlainText(stored: StoredText, options: TextOptions = {}): Promise<string> {
  const xml = storedXml(stored, options);
  return plainText(scanHtx(xml, options.limits) ?? (await import("./read.js")).parseHtx(xml, options));
}
