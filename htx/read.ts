import { guardListeners } from "../src/core/callbacks.js";
import { JpmError } from "../src/core/error.js";
import { checkLimit, type Limits, limitOf } from "../src/core/limits.js";
import { checkArgument } from "./arguments.js";
import { readAttributes } from "./attributes.js";
import { conformNesting, isBlank, isTextKind, type ReportFinding } from "./content-model.js";
import {
  type Area,
  childrenOfKind,
  HTX_NAMESPACE,
  type Htx,
  type TextElement,
  type TextNode,
  type TextOptions,
  XHTML_NAMESPACE,
  type XmlElement,
} from "./model.js";
import { childElements, parseXml, textContent } from "./xml/parse.js";

/** A page with one fault often has it in every word, so only the first kinds are told. */
export const MAX_WARNINGS = 10;

interface HtxContext {
  /** The namespace of the root element, if it has one. */
  namespace: string | undefined;
  report: ReportFinding;
}

function isForeign({ namespace }: XmlElement, context: HtxContext): boolean {
  return namespace !== undefined && namespace !== context.namespace && namespace !== HTX_NAMESPACE;
}

function readNodes(nodes: XmlElement["children"], context: HtxContext, into: TextNode[] = []): TextNode[] {
  for (const node of nodes) {
    if (typeof node === "string" || isForeign(node, context)) into.push(node);
    else if (isTextKind(node.name)) {
      const element = readAttributes(node, context.report) as TextElement;
      element.kind = node.name;
      element.children = readNodes(node.children, context);
      if (element.kind !== "param" || element.name !== undefined) into.push(element);
      else context.report("error", "htx-attribute", "<param> needs a name");
    } else {
      context.report("error", "htx-structure", `<${node.name}> is not an element of hidden text`);
      readNodes(node.children, context, into);
    }
  }
  return into;
}

function readArea(element: XmlElement, report: ReportFinding): Area {
  const area: Area = readAttributes(element, report);
  if (area.href === undefined && (area.alt ?? area.target) !== undefined) {
    report("warning", "htx-attribute", "<area> may have alt and target only with href");
  }
  if (childElements(element).length > 0) report("error", "htx-structure", "<area> may hold only text");
  const note = textContent(element);
  return note ? { ...area, note } : area;
}

function readAnnotations(htx: Htx, element: XmlElement, { report }: HtxContext): void {
  const areas = childElements(element, "area");
  if (areas.length === 0 || areas.length < element.children.filter((child) => !isBlank(child)).length) {
    report("error", "htx-structure", "<annotations> must hold one or more <area> and nothing else");
  }
  const attributes = readAttributes(element, report);
  if (Object.keys(attributes).length > 0) htx.annotationAttributes = attributes;
  htx.annotations ??= [];
  for (const area of areas) htx.annotations.push(readArea(area, report));
}

function readText(htx: Htx, node: XmlElement | string, context: HtxContext): void {
  const isHiddenText = typeof node !== "string" && node.name === "hiddentext";
  if (!isHiddenText) context.report("error", "htx-structure", "<htx> holds something outside <hiddentext>");
  const nodes = readNodes([node], context);
  const text: TextElement = isHiddenText ? (nodes[0] as TextElement) : { kind: "hiddentext", children: nodes };
  if (!htx.text) htx.text = text;
  else for (const child of text.children) htx.text.children.push(child);
}

/** The model of an `htx` element. What breaks the rules is reported, and mended so as to keep the text. */
export function readHtx(root: XmlElement, report: ReportFinding): Htx {
  if (root.name !== "htx") throw new JpmError("damaged", `the hidden text is <${root.name}>, not HTX`);
  if (root.namespace !== HTX_NAMESPACE) report("error", "htx-namespace", `<htx> must be in ${HTX_NAMESPACE}`);
  const context = { namespace: root.namespace, report };
  const htx: Htx = readAttributes(root, report);
  let place = -1;
  for (const child of root.children.filter((node) => !isBlank(node))) {
    const name = typeof child === "string" ? "" : child.name;
    if (typeof child === "string") readText(htx, child, context);
    else if (name === "head") {
      if (child.namespace !== XHTML_NAMESPACE) report("error", "htx-namespace", `<head> must be in ${XHTML_NAMESPACE}`);
      htx.head = { ...child, namespace: XHTML_NAMESPACE };
    } else if (isForeign(child, context)) {
      htx.extensions ??= [];
      htx.extensions.push(child);
      continue;
    } else if (name === "annotations") readAnnotations(htx, child, context);
    else readText(htx, child, context);
    const next = ["head", "annotations", "hiddentext"].indexOf(name);
    if (next >= 0 && next <= place) {
      report(
        "error",
        "htx-structure",
        "<htx> may hold one head, one <annotations> and one <hiddentext>, in that order",
      );
    }
    place = Math.max(place, next);
  }
  if (htx.text) {
    htx.text = conformNesting(htx.text, report);
    if (childrenOfKind(htx.text, "region").length === 0) {
      report("warning", "htx-structure", "<hiddentext> holds no <region>");
    }
  }
  return htx;
}

/** Counts elements and loose words, each of which gets a box, before memory is taken for them. */
export function checkBoxCount(xml: string, limits: Partial<Limits> | undefined): void {
  if (xml.length < limitOf("boxes", limits)) return;
  const start = /<[^/]|\s[^\s<>=]{1,40}(?=\s)/g;
  for (let count = 1; start.test(xml); count++) checkLimit("boxes", count, limits);
}

/** Parses one page's XML, and reports each break of the rules that it can read past. */
export function parseAndReport(xml: string, report: ReportFinding, limits: Partial<Limits> | undefined): Htx {
  checkLimit("textBytes", xml.length, limits);
  checkBoxCount(xml, limits);
  const root = parseXml(xml, {
    limits,
    onMended: (message) => report("error", "htx-xml", `the XML is not well formed: ${message}`),
    onEntity: (message) => report("warning", "htx-entity", message),
  });
  return readHtx(root, report);
}

/** Parses one page's HTX. Breaks of its rules are mended with a warning; unreadable XML fails as `damaged`. */
export function parseHtx(xml: string, options: TextOptions = {}): Htx {
  const { limits, onWarning } = guardListeners(options);
  checkArgument(typeof xml === "string", "xml", "a string");
  const told = new Set<string>();
  const report: ReportFinding = (_severity, _rule, message) => {
    if (!told.has(message) && told.size < MAX_WARNINGS) onWarning?.(`hidden text: ${message}`);
    told.add(message);
  };
  return parseAndReport(xml, report, limits);
}
