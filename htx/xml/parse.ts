import { XMLParser, XMLValidator } from "fast-xml-parser";
import { JpmError, type Warn } from "../../src/core/error.js";
import { checkLimit, type Limits, limitOf } from "../../src/core/limits.js";
import type { XmlElement } from "../model.js";
import { resolveReferences, withoutForbidden } from "./escape.js";

interface XmlOptions {
  limits?: Partial<Limits>;
  /** Receives each break of well-formedness that was mended. */
  onMended: Warn;
  /** Receives a warning when a declared entity is left unexpanded. */
  onEntity: Warn;
}

/** An element, text or CDATA section as fast-xml-parser gives it when it preserves order. */
interface ParsedNode {
  [name: string]: unknown;
  ":@"?: Record<string, string>;
}

/** Maps prefixes to namespaces. The empty prefix stands for the default namespace. */
type Scope = Record<string, string | undefined>;

/** The parser builds a tag or a text one character at a time, at some 40 bytes each. */
const MAX_RUN_LENGTH = 4e6;
/** Nesting stops here even if the limit is raised, so that recursion cannot overflow the stack. */
const MAX_DEPTH = 1000;
const NAME = /^(?:[\p{L}_][\p{L}\p{M}\p{N}_.·-]*:)?[\p{L}_][\p{L}\p{M}\p{N}_.·-]*$/u;

function notWellFormed(reason: string): JpmError {
  return new JpmError("damaged", `the XML is not well formed: ${reason.replace(/\s+/g, " ").slice(0, 160)}`);
}

export function checkRuns(xml: string): void {
  for (let at = 0; at + MAX_RUN_LENGTH < xml.length; ) {
    const last = xml.lastIndexOf("<", at + MAX_RUN_LENGTH);
    if (last <= at) throw new JpmError("limit", "the XML has over 4,000,000 characters from one tag to the next");
    at = last;
  }
}

/** The end of the document type declaration that starts at `start`. */
function doctypeEnd(xml: string, start: number): number {
  const closers: Record<string, string> = { '"': '"', "'": "'", "<!--": "-->", "<?": "?>" };
  const token = /["'[\]>]|<!--|<\?/g;
  let inSubset = false;
  token.lastIndex = start;
  for (let match = token.exec(xml); match; match = token.exec(xml)) {
    const closer = closers[match[0]];
    if (closer) {
      const end = xml.indexOf(closer, token.lastIndex);
      if (end < 0) break;
      token.lastIndex = end + closer.length;
    } else if (match[0] !== ">") inSubset = match[0] === "[";
    else if (!inSubset) return token.lastIndex;
  }
  throw notWellFormed("its DOCTYPE does not end");
}

/** Where the root element starts, after any declarations and comments. */
export function prologEnd(xml: string): number {
  const next = /\s*(<\?|<!--|<!DOCTYPE)?/iy;
  for (;;) {
    const opener = (next.exec(xml) as RegExpExecArray)[1];
    if (!opener) return next.lastIndex;
    const closer = opener === "<?" ? "?>" : "-->";
    const end =
      opener.length > 4 ? doctypeEnd(xml, next.lastIndex) - closer.length : xml.indexOf(closer, next.lastIndex);
    if (end < 0) throw notWellFormed(`${opener} does not end`);
    next.lastIndex = end + closer.length;
  }
}

function checkWellFormed(xml: string): void {
  const result = XMLValidator.validate(xml);
  if (result === true) return;
  const { msg, line } = result.err;
  const isCut = /^(Invalid '\[|Unclosed tag)|open quote/.test(msg);
  throw notWellFormed(isCut ? "it ends too soon" : `line ${line}: ${msg.replace(/\.$/, "")}`);
}

function parseNodes(xml: string, limits: Partial<Limits> | undefined): ParsedNode[] {
  const maxNestedTags = Math.min(MAX_DEPTH, limitOf("nesting", limits));
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: "@",
    cdataPropName: "#cdata",
    parseTagValue: false,
    trimValues: false,
    processEntities: false,
    ignorePiTags: true,
    jPath: false,
    maxNestedTags,
  });
  let nodes: ParsedNode[];
  try {
    nodes = parser.parse(xml);
  } catch (error) {
    const { message } = error as Error;
    if (/nested tags/.test(message)) checkLimit("nesting", maxNestedTags + 1, { nesting: maxNestedTags });
    checkWellFormed(xml);
    throw notWellFormed(message);
  }
  // The parser lets any end tag close any element. The validator only objects to ampersands that we mend.
  checkWellFormed(xml.replaceAll("&", "_"));
  return nodes;
}

interface XmlContext extends XmlOptions {
  resolve(text: string): string;
}

function readAttributes(node: ParsedNode, outer: Scope, context: XmlContext): [Record<string, string>, Scope] {
  const attributes: Record<string, string> = {};
  let scope = outer;
  let hasPrefixes = false;
  for (const key in node[":@"]) {
    const raw = node[":@"][key];
    if (raw.includes("<")) context.onMended("an attribute holds a bare <");
    const [name, value] = [key.slice(1), context.resolve(raw.replace(/[\t\n]/g, " "))];
    if (name === "xmlns" || name.startsWith("xmlns:")) {
      if (scope === outer) scope = Object.create(outer);
      scope[name.slice(6)] = value || undefined;
    } else {
      attributes[name] = value;
      hasPrefixes ||= name.includes(":");
    }
  }
  for (const name of hasPrefixes ? Object.keys(attributes) : []) {
    const prefix = name.slice(0, Math.max(0, name.indexOf(":")));
    const namespace = scope[prefix];
    if (!NAME.test(name) || (prefix && prefix !== "xml" && !namespace)) {
      context.onMended(`the attribute ${name} has no declared prefix`);
      delete attributes[name];
    } else if (prefix && prefix !== "xml") attributes[`xmlns:${prefix}`] = namespace as string;
  }
  return [attributes, scope];
}

function readNodes(nodes: ParsedNode[], outer: Scope, depth: number, context: XmlContext): XmlElement["children"] {
  const children: XmlElement["children"] = [];
  for (const node of nodes) {
    const key = Object.keys(node)[0];
    if (key === "#text" || key === "#cdata") {
      const text = key === "#text" ? context.resolve(node[key] as string) : (node[key] as ParsedNode[])[0]["#text"];
      if (typeof children.at(-1) === "string") children[children.length - 1] += text as string;
      else if (text) children.push(text as string);
      continue;
    }
    checkLimit("nesting", depth, context.limits);
    if (!NAME.test(key)) throw notWellFormed(`"${key}" is not a name for an element`);
    const [attributes, scope] = readAttributes(node, outer, context);
    const colon = key.indexOf(":");
    const namespace = scope[key.slice(0, Math.max(0, colon))];
    if (colon > 0 && !namespace) context.onMended(`the prefix ${key.slice(0, colon)}: is not declared`);
    const inner = readNodes(node[key] as ParsedNode[], scope, depth + 1, context);
    children.push({ name: key.slice(colon + 1), ...(namespace && { namespace }), attributes, children: inner });
  }
  return children;
}

/** Parses a document to its root element, with namespaces resolved. The DTD is never read. */
export function parseXml(source: string, options: XmlOptions): XmlElement {
  checkRuns(source);
  const xml = withoutForbidden(source);
  if (xml.length < source.length) options.onMended("control characters were left out");
  const start = prologEnd(xml);
  const prolog = xml.slice(0, start);
  const hasDtd = /<!DOCTYPE/.test(prolog);
  const unresolved = (reference: string): string => {
    if (reference.startsWith("&#")) {
      options.onMended("control characters were left out");
      return "";
    }
    if (reference === "&") options.onMended("a bare & was read as text");
    else if (hasDtd) options.onEntity("entities declared in a DTD are not expanded");
    else options.onMended("an entity that is not declared was read as text");
    return reference;
  };
  const context = { ...options, resolve: (text: string) => resolveReferences(text, unresolved) };
  // The prolog's line ends stay, for the line numbers in messages.
  const nodes = parseNodes(prolog.replace(/[^\n]+/g, "") + xml.slice(start), options.limits);
  const roots = readNodes(nodes, Object.create(null), 1, context).filter((node) => typeof node !== "string");
  if (roots.length !== 1) throw notWellFormed("it must have one root element");
  return roots[0];
}

/** Characters that are parsed at a time by `parseXmlInParts`. The tree takes some twenty times the memory of its text. */
const PART_LENGTH = 1e6;

/** Parses a long document as several, each of which is the root with some of its children called `child`. */
export function* parseXmlInParts(source: string, child: string, options: XmlOptions): Generator<XmlElement> {
  const [opening = "", root] = /^<([^\s>]+)[^>]*>/.exec(source.slice(prologEnd(source))) ?? [];
  const closing = `</${child}>`;
  for (let start = 0, end = 0; end < source.length; start = end) {
    const found = source.indexOf(closing, start + PART_LENGTH);
    end = found < 0 ? source.length : found + closing.length;
    const isLast = end === source.length;
    yield parseXml(`${start > 0 ? opening : ""}${source.slice(start, end)}${isLast ? "" : `</${root}>`}`, options);
  }
}

export function childElements(element: XmlElement | undefined, name?: string): XmlElement[] {
  const elements = element?.children.filter((child) => typeof child !== "string") ?? [];
  return name === undefined ? elements : elements.filter((child) => child.name === name);
}

/** The first element at the end of a path of names. */
export function childAt(element: XmlElement | undefined, ...path: string[]): XmlElement | undefined {
  return path.reduce((parent, name) => childElements(parent, name)[0], element);
}

export function textContent(node: XmlElement | string | undefined): string {
  return typeof node === "string" ? node : (node?.children.map(textContent).join("") ?? "");
}
