import { checkHtx } from "./arguments.js";
import { writeAttributes } from "./attributes.js";
import { conformNesting, mapRuns } from "./content-model.js";
import {
  type Area,
  childrenOfKind,
  HTX_NAMESPACE,
  type Htx,
  isTextElement,
  type TextElement,
  type TextKind,
  type TextNode,
  type XmlElement,
} from "./model.js";
import { buildXml } from "./xml/write-xml.js";

function xmlElement(name: string, values: object, children: XmlElement["children"]): XmlElement {
  return { name, namespace: HTX_NAMESPACE, attributes: writeAttributes(name, values), children };
}

function is(kind: TextKind): (node: TextNode) => boolean {
  return (node) => isTextElement(node) && node.kind === kind;
}

/** The children in the order and nesting of the schema: parameters before regions, and lines in paragraphs. */
function arranged({ kind, children }: TextElement): TextNode[] {
  if (kind === "hiddentext") {
    const regions = children.some(is("region")) ? [] : [{ kind: "region" as const, children: [] }];
    return [...children.filter(is("param")), ...children.filter((child) => !is("param")(child)), ...regions];
  }
  if (kind !== "region") return children;
  return mapRuns(children, is("paragraph"), (run) =>
    run.some(is("line")) ? [{ kind: "paragraph", children: run }] : run,
  );
}

function writeNode(node: TextNode): XmlElement | string {
  if (!isTextElement(node)) return node;
  return xmlElement(node.kind, node.kind === "param" ? { name: "", ...node } : node, arranged(node).map(writeNode));
}

function writeArea({ alt, target, note, ...area }: Area): XmlElement {
  if (area.href !== undefined) return xmlElement("area", { ...area, alt, target }, note ? [note] : []);
  // Only a link may have `alt`, so a highlight's description becomes its note.
  return xmlElement("area", area, [note || alt || ""].filter(Boolean));
}

/** Writes one page's HTX, with no declaration and no added white space. It is valid whatever the model holds. */
export function formatHtx(htx: Htx): string {
  checkHtx(htx);
  const children: XmlElement["children"] = htx.head ? [htx.head] : [];
  if (htx.annotations?.length) {
    children.push(xmlElement("annotations", htx.annotationAttributes ?? {}, htx.annotations.map(writeArea)));
  }
  const text = htx.text && conformNesting({ ...htx.text, kind: "hiddentext" });
  if (text && childrenOfKind(text, "region").length + childrenOfKind(text, "param").length > 0) {
    children.push(writeNode(text));
  }
  return buildXml(xmlElement("htx", htx, children.concat(htx.extensions ?? [])));
}
