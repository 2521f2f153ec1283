import { XMLBuilder } from "fast-xml-parser";
import type { XmlElement } from "../model.js";
import { escapeAttribute, escapeText } from "./escape.js";

function orderedNode(node: XmlElement | string, outerNamespace: string): object {
  if (typeof node === "string") return { "#text": escapeText(node) };
  const namespace = node.namespace ?? "";
  const attributes: Record<string, string> =
    namespace === outerNamespace ? {} : { "@xmlns": escapeAttribute(namespace) };
  for (const name in node.attributes) attributes[`@${name}`] = escapeAttribute(node.attributes[name]);
  return { [node.name]: node.children.map((child) => orderedNode(child, namespace)), ":@": attributes };
}

/** Writes an element with no white space added. */
export function buildXml(root: XmlElement): string {
  const builder = new XMLBuilder({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: "@",
    suppressEmptyNode: true,
    suppressBooleanAttributes: false,
    processEntities: false,
    maxNestedTags: Number.POSITIVE_INFINITY,
  });
  return builder.build([orderedNode(root, "")]);
}
