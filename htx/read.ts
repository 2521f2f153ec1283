import { JpmError } from "../src/core/error.js";
import { checkLimit, type Limits, limitOf } from "../src/core/limits.js";
import { readAttributes } from "./attributes.js";
import { conformNesting, isBlank, isTextKind, type Report } from "./grammar.js";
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

interface Reading {
  /** The root's, which may be none. */
  namespace: string | undefined;
  report: Report;
}

function isForeign({ namespace }: XmlElement, reading: Reading): boolean {
  return namespace !== undefined && namespace !== reading.namespace && namespace !== HTX_NAMESPACE;
}

function readNodes(nodes: XmlElement["children"], reading: Reading, into: TextNode[] = []): TextNode[] {
  for (const node of nodes) {
    if (typeof node === "string" || isForeign(node, reading)) into.push(node);
    else if (isTextKind(node.name)) {
      const element = readAttributes(node, reading.report) as TextElement;
      element.kind = node.name;
      element.children = readNodes(node.children, reading);
      if (element.kind !== "param" || element.name !== undefined) into.push(element);
      else reading.report("error", "htx-attribute", "<param> needs a name");
    } else {
      reading.report("error", "htx-structure", `<${node.name}> is not an element of hidden text`);
      readNodes(node.children, reading, into);
    }
  }
  return into;
}

function readArea(element: XmlElement, report: Report): Area {
  const area: Area = readAttributes(element, report);
  if (area.href === undefined && (area.alt ?? area.target) !== undefined) {
    report("warning", "htx-attribute", "<area> may have alt and target only with href");
  }
  if (childElements(element).length > 0) report("error", "htx-structure", "<area> may hold only text");
  const note = textContent(element);
  return note ? { ...area, note } : area;
}

function readAnnotations(htx: Htx, element: XmlElement, { report }: Reading): void {
  const areas = childElements(element, "area");
  if (areas.length === 0 || areas.length < element.children.filter((child) => !isBlank(child)).length) {
    report("error", "htx-structure", "<annotations> must hold one or more <area> and nothing else");
  }
  const attributes = readAttributes(element, report);
  if (Object.keys(attributes).length > 0) htx.annotationAttributes = attributes;
  htx.annotations ??= [];
  for (const area of areas) htx.annotations.push(readArea(area, report));
}

function readText(htx: Htx, node: XmlElement | string, reading: Reading): void {
  const isHiddenText = typeof node !== "string" && node.name === "hiddentext";
  if (!isHiddenText) reading.report("error", "htx-structure", "<htx> holds something outside <hiddentext>");
  const nodes = readNodes([node], reading);
  const text: TextElement = isHiddenText ? (nodes[0] as TextElement) : { kind: "hiddentext", children: nodes };
  if (!htx.text) htx.text = text;
  else for (const child of text.children) htx.text.children.push(child);
}

/** The model of an `htx` element. What breaks the rules is reported, and mended so as to keep the text. */
export function readHtx(root: XmlElement, report: Report): Htx {
  if (root.name !== "htx") throw new JpmError("damaged", `the hidden text is <${root.name}>, not HTX`);
  if (root.namespace !== HTX_NAMESPACE) report("error", "htx-namespace", `<htx> must be in ${HTX_NAMESPACE}`);
  const reading = { namespace: root.namespace, report };
  const htx: Htx = readAttributes(root, report);
  let place = -1;
  for (const child of root.children.filter((node) => !isBlank(node))) {
    const name = typeof child === "string" ? "" : child.name;
    if (typeof child === "string") readText(htx, child, reading);
    else if (name === "head") {
      if (child.namespace !== XHTML_NAMESPACE) report("error", "htx-namespace", `<head> must be in ${XHTML_NAMESPACE}`);
      htx.head = { ...child, namespace: XHTML_NAMESPACE };
    } else if (isForeign(child, reading)) {
      htx.extensions ??= [];
      htx.extensions.push(child);
      continue;
    } else if (name === "annotations") readAnnotations(htx, child, reading);
    else readText(htx, child, reading);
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
export function parseAndReport(xml: string, report: Report, limits: Partial<Limits> | undefined): Htx {
  checkLimit("textBytes", xml.length, limits);
  checkBoxCount(xml, limits);
  const root = parseXml(xml, {
    limits,
    onMended: (message) => report("error", "htx-xml", `the XML is not well formed: ${message}`),
    onEntity: (message) => report("warning", "htx-entity", message),
  });
  return readHtx(root, report);
}

/** Reads one page's HTX. */
export function parseHtx(xml: string, { limits, onWarning }: TextOptions = {}): Htx {
  const told = new Set<string>();
  const report: Report = (_severity, _rule, message) => {
    if (!told.has(message) && told.size < 10) onWarning?.(`hidden text: ${message}`);
    told.add(message);
  };
  return parseAndReport(xml, report, limits);
}
