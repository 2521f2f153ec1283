// The syntax of an XMP packet (ISO 16684-1): a list of properties in RDF/XML, whatever they mean.
import type { XmlElement } from "../../../htx/model.js";
import { decodeText } from "../../../htx/xml/encoding.js";
import { escapeText, tag } from "../../../htx/xml/escape.js";
import { childElements, parseXml, textContent } from "../../../htx/xml/parse.js";
import { hasCode } from "../../core/error.js";

/** The namespaces that jpmkit writes, by their usual prefixes. */
export const NAMESPACES = {
  rdf: "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
  dc: "http://purl.org/dc/elements/1.1/",
  xmp: "http://ns.adobe.com/xap/1.0/",
  pdf: "http://ns.adobe.com/pdf/1.3/",
  jpmkit: "urn:uuid:7d0f3b5e-9a41-4c27-b6e8-52c1d4a09f05#",
} as const;

export interface XmpPacket {
  /** What the packet describes. It is usually empty. */
  about: string;
  /** One element for each property, even where the file had it as an attribute. */
  properties: XmlElement[];
  /** The prefix that the file gave each namespace. */
  prefixes: ReadonlyMap<string, string>;
}

export type ArrayKind = "Alt" | "Bag" | "Seq";

export const EMPTY_PACKET: XmpPacket = { about: "", properties: [], prefixes: new Map() };

export function rdfElement(name: string, children: XmlElement["children"], attributes = {}): XmlElement {
  return { namespace: NAMESPACES.rdf, name, attributes, children };
}

/** The Alt, Bag or Seq that is a property's value, if it is an array. */
export function arrayOf(property: XmlElement | undefined): XmlElement | undefined {
  return childElements(property).find(
    ({ namespace, name }) => namespace === NAMESPACES.rdf && ["Alt", "Bag", "Seq"].includes(name),
  );
}

/** The text of each item of an array, with any default language first, or the one text of a simple property. */
export function textsOf(property: XmlElement | undefined): string[] {
  const array = arrayOf(property);
  const items = array ? childElements(array, "li") : property ? [property] : [];
  const first = items.filter(({ attributes }) => attributes["xml:lang"] === "x-default");
  return [...new Set([...first, ...items])]
    .map((item) => textContent(childElements(item, "value")[0] ?? item))
    .filter((text) => text.trim() !== "");
}

/** An element's attributes, each as an element that holds its value. */
function attributesOf({ attributes }: XmlElement): XmlElement[] {
  return Object.entries(attributes).flatMap(([key, value]) => {
    const [prefix, name] = key.split(":");
    const namespace = attributes[`xmlns:${prefix}`];
    return name && namespace ? { namespace, name, attributes: {}, children: [value] } : [];
  });
}

function parseRdf(bytes: Uint8Array): { xml: string; root: XmlElement } | undefined {
  try {
    const xml = decodeText(bytes);
    // RDF with neither of XMP's wrappers may describe several things, which an edit would run together.
    if (!/<\?xpacket|adobe:ns:meta\//.test(xml)) return undefined;
    return { xml, root: parseXml(xml, { onMended: () => {}, onEntity: () => {} }) };
  } catch (error) {
    if (hasCode(error, "damaged", "unsupported", "limit")) return undefined;
    throw error;
  }
}

/** Returns `undefined` for anything but well-formed XMP. */
export function parsePacket(bytes: Uint8Array): XmpPacket | undefined {
  const { xml = "", root } = parseRdf(bytes) ?? {};
  const rdf = root?.namespace === "adobe:ns:meta/" ? childElements(root, "RDF")[0] : root;
  if (rdf?.namespace !== NAMESPACES.rdf || rdf.name !== "RDF") return undefined;
  const descriptions = childElements(rdf);
  const attributes = descriptions.flatMap(attributesOf);
  const declarations = [...xml.matchAll(/\sxmlns:([a-z_][\w.-]*)\s*=\s*["']([^"'<]*)/gi)];
  return {
    about: textContent(attributes.find(({ namespace, name }) => namespace === NAMESPACES.rdf && name === "about")),
    properties: [
      ...attributes.filter(({ namespace }) => namespace !== NAMESPACES.rdf),
      ...descriptions.flatMap((description) => childElements(description)),
    ],
    prefixes: new Map(declarations.map(([, prefix, namespace]) => [namespace, prefix])),
  };
}

/** Gives each namespace one prefix of its own, as XMP toolkits expect, and remembers which are in use. */
export class Prefixes {
  readonly used = new Map<string, string>();

  constructor(private readonly stated: ReadonlyMap<string, string>) {}

  of(namespace: string): string {
    const known = this.used.get(namespace) ?? Object.entries(NAMESPACES).find(([, uri]) => uri === namespace)?.[0];
    let prefix = known ?? this.stated.get(namespace) ?? "ns";
    if (!known && (Object.hasOwn(NAMESPACES, prefix) || [...this.used.values()].includes(prefix))) {
      prefix += `_${this.used.size}`;
    }
    this.used.set(namespace, prefix);
    return prefix;
  }

  qualify({ namespace, name }: XmlElement): string {
    return namespace ? `${this.of(namespace)}:${name}` : name;
  }
}

function serialise(node: XmlElement | string, prefixes: Prefixes): string {
  if (typeof node === "string") return escapeText(node);
  const name = prefixes.qualify(node);
  const attributes = Object.fromEntries([
    ...Object.entries(node.attributes).filter(([key]) => /^(xml:|[^:]*$)/.test(key)),
    ...attributesOf(node).map((attribute) => [prefixes.qualify(attribute), textContent(attribute)]),
  ]);
  return `${tag(name, attributes)}${node.children.map((child) => serialise(child, prefixes)).join("")}</${name}>`;
}

export function serialisePacket({ about, properties, prefixes: stated }: XmpPacket): Uint8Array {
  const prefixes = new Prefixes(stated);
  const body = properties.map((property) => serialise(property, prefixes)).join("");
  const declarations = [...prefixes.used]
    .filter(([namespace]) => namespace !== NAMESPACES.rdf)
    .map(([namespace, prefix]) => [`xmlns:${prefix}`, namespace]);
  return new TextEncoder().encode(`<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="${NAMESPACES.rdf}">
${tag("rdf:Description", { "rdf:about": about, ...Object.fromEntries(declarations) })}
${body}
</rdf:Description></rdf:RDF></x:xmpmeta>
<?xpacket end="w"?>`);
}
