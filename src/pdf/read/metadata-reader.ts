// A PDF's descriptive metadata and attached files, as metadata boxes.
import { hasCode } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { attachmentBox } from "../../document/format/attachments.js";
import { type Description, dateParts, editPacket, xmpBox } from "../../document/format/xmp.js";
import {
  EMPTY_PACKET,
  NAMESPACES,
  parsePacket,
  serialisePacket,
  type XmpPacket,
} from "../../document/format/xmp-packet.js";
import type { KeptBox } from "../../document/model/coded-page.js";
import { simpleProperty } from "../write/archival-xmp.js";
import { Dict, type PdfValue, whenLoaded } from "./objects.js";
import type { SourcePdf } from "./source-pdf.js";
import { readStream, unfilter } from "./stream-filters.js";
import { namedEntries } from "./structure.js";

/** The namespace in which XMP keeps the information dictionary's custom entries. */
const PDFX = "http://ns.adobe.com/pdfx/1.3/";
/** The namespaces in which a file says that it meets PDF/A, PDF/UA, PDF/E, PDF/X or PDF/VT. */
const CLAIMS = /^http:\/\/www\.(aiim|npes)\.org\/pdf\w+\/ns\/id\//;
export const STANDARD_INFO_KEYS = "Title Author Subject Keywords Creator Producer CreationDate ModDate Trapped".split(
  " ",
);
const XML_NAME = /^[A-Za-z_][\w.-]*$/;

/** A PDF date (ISO 32000-1, 7.9.4) as an XMP date. */
function xmpDate(text: string | undefined): string | undefined {
  const found = /^(?:D:)?(\d{4})(\d\d)?(\d\d)?(\d\d)?(\d\d)?(\d\d)?(?:(Z)|([-+]\d\d)'?(\d\d)?)?/.exec(text ?? "");
  if (!found) return undefined;
  const [, year, month, day, hour, minute = "00", second = "00", utc, zone, zoneMinutes = "00"] = found;
  const time = hour ? `T${hour}:${minute}:${second}${utc ?? (zone ? `${zone}:${zoneMinutes}` : "")}` : "";
  const date = [year, month, day].filter(Boolean).join("-") + time;
  return dateParts(date) && date;
}

export interface StoredXmp {
  bytes?: Uint8Array;
  /** It is absent if there is no XMP, or none that can be read. */
  packet?: XmpPacket;
  isDamaged: boolean;
}

/** The XMP of a catalog or a page. */
export async function readXmp(owner: Dict, limits: Partial<Limits> | undefined): Promise<StoredXmp> {
  const stream = await whenLoaded(() => owner.dict("Metadata"));
  try {
    const bytes = stream && (await readStream(stream, limits));
    return { bytes, packet: bytes && parsePacket(bytes), isDamaged: false };
  } catch (error) {
    if (!hasCode(error, "damaged", "unsupported")) throw error;
    return { isDamaged: true };
  }
}

/** The packet without its claims to meet a standard, which were made of another file. It is the same if it has none. */
export function withoutClaims(packet: XmpPacket): XmpPacket {
  const properties = packet.properties.filter(({ namespace = "" }) => !CLAIMS.test(namespace));
  return properties.length < packet.properties.length ? { ...packet, properties } : packet;
}

/** The keys of the information dictionary that XMP has no name for. */
export function unnamedInfoKeys(info: Dict | undefined): string[] {
  return [...(info?.entries.keys() ?? [])].filter((key) => !XML_NAME.test(key));
}

/** Viewers show the information dictionary, and many editors change only that, so it overrules the XMP. */
function withInfo(packet: XmpPacket, catalog: Dict, info = new Dict()): XmpPacket {
  const [title, author, subject, keywords] = STANDARD_INFO_KEYS.map((key) => info.text(key)?.trim() || undefined);
  const stated = catalog.dict("ViewerPreferences")?.name("Direction");
  const direction = stated === "R2L" ? "rtl" : stated === "L2R" ? "ltr" : undefined;
  const description: Description = { title, author, subject, keywords, language: catalog.text("Lang"), direction };
  const custom = [...info.entries.keys()].filter((key) => !STANDARD_INFO_KEYS.includes(key) && XML_NAME.test(key));
  const others: [string, string, string | undefined][] = [
    [NAMESPACES.xmp, "CreatorTool", info.text("Creator")],
    [NAMESPACES.xmp, "CreateDate", xmpDate(info.text("CreationDate"))],
    [NAMESPACES.xmp, "ModifyDate", xmpDate(info.text("ModDate"))],
    [NAMESPACES.pdf, "Producer", info.text("Producer")],
    ...custom.map((key): [string, string, string | undefined] => [
      PDFX,
      key,
      info.text(key) ?? info.name(key) ?? info.number(key)?.toString(),
    ]),
  ];
  const edited = editPacket(packet, description);
  const added = others.flatMap(([namespace, name, value]) => {
    const isThere = edited.properties.some((property) => property.namespace === namespace && property.name === name);
    return value && !isThere ? simpleProperty(namespace, name, value) : [];
  });
  if (added.length === 0) return edited;
  return {
    ...edited,
    properties: [...edited.properties, ...added],
    prefixes: new Map([[PDFX, "pdfx"], ...edited.prefixes]),
  };
}

/** The document's XMP, with what only its information dictionary and its catalog say. */
export async function readDocumentXmp({ objects, limits }: SourcePdf): Promise<KeptBox[]> {
  const { bytes, packet: stored } = await readXmp(objects.catalog, limits);
  const info = await whenLoaded(() => objects.trailer.dict("Info"));
  const packet = await whenLoaded(() => withInfo(withoutClaims(stored ?? EMPTY_PACKET), objects.catalog, info));
  const unread = bytes?.length && !stored ? [xmpBox(bytes)] : [];
  // The title is the main collection's label, and that jpmkit wrote a file says nothing of the document.
  const isOurs = info?.text("Producer") === "jpmkit";
  if (packet.properties.every(({ name }) => name === "title" || (isOurs && name === "Producer"))) return unread;
  return [xmpBox(packet === stored && bytes ? bytes : serialisePacket(packet)), ...unread];
}

function embeddedStream(specification: Dict): Dict | undefined {
  const streams = specification.dict("EF");
  return streams?.dict("UF") ?? streams?.dict("F");
}

/** The boxes for the files that these file specifications embed. */
async function attachmentBoxes(specifications: PdfValue[], limits: Partial<Limits> | undefined): Promise<KeptBox[]> {
  const boxes: KeptBox[] = [];
  let total = 0;
  for (const specification of new Set(specifications)) {
    if (!(specification instanceof Dict)) continue;
    const stream = await whenLoaded(() => embeddedStream(specification));
    if (!stream?.stream) continue;
    const stored = await stream.stream.read();
    const attachment = await whenLoaded(() => ({
      name: specification.text("UF") ?? specification.text("F") ?? "",
      mediaType: stream.name("Subtype") ?? "",
      description: specification.text("Desc") ?? "",
      relationship: specification.name("AFRelationship") ?? "",
      bytes: unfilter(stream, stored, (size) => checkLimit("expansion", total + size, limits)).data,
    }));
    total += attachment.bytes.length;
    boxes.push(attachmentBox(attachment));
  }
  return boxes;
}

export async function readDocumentAttachments({ objects: { catalog }, limits }: SourcePdf): Promise<KeptBox[]> {
  const named = (await namedEntries(catalog, "EmbeddedFiles", limits)).map(([, specification]) => specification);
  return attachmentBoxes([...named, ...(await whenLoaded(() => catalog.list("AF")))], limits);
}

export async function readPageAttachments(page: Dict, limits: Partial<Limits> | undefined): Promise<KeptBox[]> {
  const specifications = await whenLoaded(() => page.list("AF").slice());
  for (const annotation of await whenLoaded(() => page.dicts("Annots"))) {
    specifications.push(await whenLoaded(() => annotation.dict("FS")));
  }
  return attachmentBoxes(specifications, limits);
}
