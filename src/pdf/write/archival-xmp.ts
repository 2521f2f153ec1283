// PDF/A allows an XMP property only if it is predefined and of its predefined type, or if the packet itself
// describes it in an extension schema (ISO 19005-2, 6.6.2.3).
import type { XmlElement } from "../../../htx/model.js";
import { childElements, textContent } from "../../../htx/xml/parse.js";
import {
  type Description,
  dateParts,
  editPacket,
  isLanguageTag,
  packetIn,
  readDescription,
} from "../../document/format/xmp.js";
import {
  arrayOf,
  NAMESPACES,
  Prefixes,
  rdfElement,
  textsOf,
  type XmpPacket,
} from "../../document/format/xmp-packet.js";
import type { KeptBox } from "../../document/model/coded-page.js";

const AIIM = "http://www.aiim.org/pdfa/ns/";
export const PDFA_ID = `${AIIM}id/`;
const [EXTENSION, SCHEMA, PROPERTY] = ["extension/", "schema#", "property#"].map((end) => AIIM + end);

/** The standard requires these prefixes. */
const PDFA_PREFIXES = [
  [PDFA_ID, "pdfaid"],
  [EXTENSION, "pdfaExtension"],
  [SCHEMA, "pdfaSchema"],
  [PROPERTY, "pdfaProperty"],
] as const;

/** The predefined properties that are carried over, by namespace and value type. */
const PREDEFINED: Record<string, Record<string, string>> = {
  [NAMESPACES.dc]: {
    Text: "coverage identifier source",
    "Lang Alt": "description rights title",
    "Bag Text": "contributor language publisher relation subject type",
    "Seq Text": "creator",
    "Seq Date": "date",
  },
  [NAMESPACES.xmp]: {
    Text: "BaseURL CreatorTool Label Nickname",
    Date: "CreateDate MetadataDate ModifyDate",
    "Bag Text": "Identifier",
  },
  [NAMESPACES.pdf]: { Text: "Keywords" },
  [`${NAMESPACES.xmp}rights/`]: {
    Text: "Certificate WebStatement",
    Boolean: "Marked",
    "Lang Alt": "UsageTerms",
    "Bag Text": "Owner",
  },
  [`${NAMESPACES.xmp}mm/`]: { Text: "DocumentID VersionID" },
  "http://ns.adobe.com/photoshop/1.0/": {
    Text: "AuthorsPosition CaptionWriter Category City Country Credit Headline Instructions Source State",
    Date: "DateCreated",
  },
  "http://ns.adobe.com/tiff/1.0/": { Text: "Artist Make Model Software", "Lang Alt": "Copyright ImageDescription" },
};

/** The namespaces of all predefined schemas. An extension schema cannot give their properties another type. */
const PREDEFINED_NAMESPACE =
  /^http:\/\/(purl\.org\/dc\/elements|ns\.adobe\.com\/(xap|xmp|pdf|photoshop|camera-raw-settings|tiff|exif))\//;

/** What only describes the file that the packet came from, such as its claim to meet a standard. */
const OF_ANOTHER_FILE =
  /^http:\/\/www\.(aiim|npes)\.org\/|\/pdfx\/1\.3\/GTS_|\/pdf\/1\.3\/(Producer|PDFVersion|Trapped)$|\/1\.1\/format$|\/mm\/InstanceID$/;

function isSimple(element: XmlElement): boolean {
  return childElements(element).length === 0 && Object.keys(element.attributes).every((key) => key === "xml:lang");
}

/** The type of a value that is text or an array of texts. Structures have none here. */
function shapeOf(property: XmlElement): string | undefined {
  const array = arrayOf(property);
  if (!array) return isSimple(property) ? "Text" : undefined;
  const items = childElements(array);
  if (!items.every(isSimple)) return undefined;
  const hasLanguages = items.every(({ attributes }) => attributes["xml:lang"]);
  return array.name === "Alt" && hasLanguages ? "Lang Alt" : `${array.name} Text`;
}

function isAllowed(property: XmlElement): boolean {
  const { namespace, name } = property;
  const shape = shapeOf(property);
  if (!namespace || !shape) return false;
  if (!PREDEFINED_NAMESPACE.test(namespace)) return true;
  const [type] = Object.entries(PREDEFINED[namespace] ?? {}).find(([, names]) => names.split(" ").includes(name)) ?? [];
  if (type?.replace(/Date|Boolean/, "Text") !== shape) return false;
  if (type === "Boolean") return /^(True|False)$/.test(textContent(property));
  return !type.endsWith("Date") || textsOf(property).every(dateParts);
}

export function simpleProperty(namespace: string, name: string, ...children: XmlElement["children"]): XmlElement {
  return { namespace, name, attributes: {}, children };
}

function structure(fields: XmlElement[]): XmlElement {
  return rdfElement("li", fields, { "rdf:parseType": "Resource", "xmlns:rdf": NAMESPACES.rdf });
}

/** The packet with an extension schema for each namespace that needs one. */
function withSchemas(packet: XmpPacket): XmpPacket {
  const custom = packet.properties.filter(({ namespace = "" }) => !PREDEFINED_NAMESPACE.test(namespace));
  const prefixes = new Prefixes(packet.prefixes);
  const schemas = [...new Set(custom.map(({ namespace = "" }) => namespace))].map((namespace) => {
    const properties = custom
      .filter((property) => property.namespace === namespace)
      .map((property) => {
        const { name } = property;
        const fields = { name, valueType: shapeOf(property) as string, category: "external", description: name };
        return structure(Object.entries(fields).map(([key, value]) => simpleProperty(PROPERTY, key, value)));
      });
    const prefix = prefixes.of(namespace);
    const fields = { schema: prefix, namespaceURI: namespace, prefix, property: rdfElement("Seq", properties) };
    return structure(Object.entries(fields).map(([key, value]) => simpleProperty(SCHEMA, key, value)));
  });
  const extension = schemas.length > 0 ? [simpleProperty(EXTENSION, "schemas", rdfElement("Bag", schemas))] : [];
  return {
    about: "",
    properties: [...packet.properties, ...extension],
    prefixes: new Map([...packet.prefixes, ...prefixes.used, ...PDFA_PREFIXES]),
  };
}

const keyOf = ({ namespace, name }: XmlElement): string => `${namespace}${name}`;

/** One packet with all that PDF/A allows of the XMP in these boxes. `leftOut` gains the names of the other properties. */
export function archivalPacket(
  metadata: readonly KeptBox[] | undefined,
  title: string | undefined,
  leftOut: Set<string>,
): { packet: XmpPacket; description: Description } {
  const packets = (metadata ?? []).flatMap((box) => packetIn(box) ?? []);
  const prefixes = new Map(packets.flatMap((packet) => [...packet.prefixes]));
  const seen = new Set<string>();
  const stated = packets
    .flatMap(({ properties }) => properties)
    .filter(
      (property) => !OF_ANOTHER_FILE.test(keyOf(property)) && !seen.has(keyOf(property)) && seen.add(keyOf(property)),
    );
  const description = { ...readDescription(metadata), ...(title && { title }) };
  if (!dateParts(description.date ?? "")) description.date = undefined;
  if (!isLanguageTag(description.language ?? "")) description.language = undefined;
  // A field of the description that was stored in the wrong form is put back in the right one.
  const packet = editPacket({ about: "", prefixes, properties: stated.filter(isAllowed) }, description);
  const kept = new Set(packet.properties.map(keyOf));
  for (const property of stated) if (!kept.has(keyOf(property))) leftOut.add(new Prefixes(prefixes).qualify(property));
  return { packet: withSchemas(packet), description };
}
