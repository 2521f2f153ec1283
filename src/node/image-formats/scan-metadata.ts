// Turns a scan's metadata into boxes for its page. Where it was taken is kept only in lossless mode, since a copy that
// is made for readers should not tell them where a photographer lives.
import type { XmlElement } from "../../../htx/model.js";
import { headerSegments, MARKER, segmentOf } from "../../codecs/jpeg/segments.js";
import { concatBytes } from "../../core/bytes.js";
import { hasCode, type Warn } from "../../core/error.js";
import { type Description, editPacket, packetIn, readDescription, XMP_ID, xmpBox } from "../../document/format/xmp.js";
import { EMPTY_PACKET, serialisePacket, type XmpPacket } from "../../document/format/xmp-packet.js";
import { type CodedPage, type KeptBox, type Layer, layersOf, mapLayers } from "../../document/model/coded-page.js";
import { type EmbeddedMetadata, jpegMetadata, XMP_SEGMENT } from "./embedded-metadata.js";
import type { ReadOptions } from "./scan.js";

type MetadataOptions = Pick<ReadOptions, "lossless" | "warn">;

const NAMESPACES = { tiff: "http://ns.adobe.com/tiff/1.0/", exif: "http://ns.adobe.com/exif/1.0/" };
/** Where a field goes whose value is not the one in the scan's XMP, so that neither is lost. */
const SECOND_HOMES = { author: "Artist", rights: "Copyright", subject: "ImageDescription", date: "DateTime" } as const;

const POSITION_NAME = /^gps|(lat|longt?|alt)itude/i;
const POSITION_IN_TEXT = /[<:\s]gps\w*[\s=>]|(lat|longt?)itude\w*\s*[=>]/i;
/** A longer property is a depth map, a preview or an editing history, which would outweigh the page. */
const MAX_PROPERTY_LENGTH = 64e3;
const MAX_SEGMENT_BYTES = 65_533;

function withoutPosition(element: XmlElement): XmlElement[] {
  if (POSITION_NAME.test(element.name)) return [];
  const attributes = Object.entries(element.attributes).filter(
    ([name]) => !POSITION_NAME.test(name.replace(/^(?!xmlns).*:/, "")),
  );
  const children = element.children.flatMap<XmlElement | string>((child) =>
    typeof child === "string" ? child : withoutPosition(child),
  );
  return [{ ...element, attributes: Object.fromEntries(attributes), children }];
}

/** Without its zero bytes, UTF-16 reads as the other encodings do. */
function hasPosition({ contents }: KeptBox): boolean {
  return POSITION_IN_TEXT.test(Buffer.from(contents).toString("latin1").replaceAll("\0", ""));
}

function boxesOf(packet: XmpPacket): KeptBox[] {
  return packet.properties.length > 0 ? [xmpBox(serialisePacket(packet))] : [];
}

/** The box as it is, unless it has to lose something. */
function forReaders(box: KeptBox, { warn }: MetadataOptions): KeptBox[] {
  const isPlaced = hasPosition(box);
  if (!isPlaced && box.contents.length <= MAX_PROPERTY_LENGTH) return [box];
  const packet = packetIn(box);
  if (!packet) {
    if (isPlaced) warn("metadata that holds a position and is not sound XMP was left out; lossless mode keeps it");
    return isPlaced ? [] : [box];
  }
  const properties = packet.properties.flatMap(withoutPosition).filter((property) => {
    const fits = JSON.stringify(property).length <= MAX_PROPERTY_LENGTH;
    if (!fits) warn(`the XMP property ${property.name} was left out for its size; lossless mode keeps it`);
    return fits;
  });
  return boxesOf({ ...packet, properties });
}

/** XMP is padded with kilobytes of spaces, so that it can be edited in place. */
function withoutPadding(packet: Uint8Array): Uint8Array {
  const text = Buffer.from(packet).toString("latin1");
  const end = text.lastIndexOf("<?xpacket end");
  if (end < 0) return packet;
  let length = end;
  while (length > 0 && text[length - 1] <= " ") length--;
  return Buffer.from(`${text.slice(0, length)}\n${text.slice(end, text.indexOf(">", end) + 1 || undefined)}`, "latin1");
}

export function pageMetadata(embedded: EmbeddedMetadata, options: MetadataOptions): KeptBox[] {
  const own = [...embedded.packets.map((packet) => xmpBox(withoutPadding(packet))), ...(embedded.boxes ?? [])];
  const kept = options.lossless ? own : own.flatMap((box) => forReaders(box, options));
  const stated = readDescription(kept);
  const added: Record<string, string> = {};
  const tiff = { ...embedded.tiff };
  for (const [field, value] of embedded.descriptions.flatMap(Object.entries) as [keyof Description, string?][]) {
    const first = stated[field] ?? added[field];
    if (value && !first) added[field] = value;
    else if (value && !first?.startsWith(value) && field in SECOND_HOMES)
      tiff[SECOND_HOMES[field as keyof typeof SECOND_HOMES]] ??= value;
  }
  const index = kept.findIndex(packetIn);
  const packet = (index >= 0 && packetIn(kept[index])) || EMPTY_PACKET;
  const extra = Object.entries({ tiff, exif: embedded.exif ?? {} }).flatMap(([prefix, values]) =>
    Object.entries(values).flatMap(([name, value]): XmlElement[] => {
      const namespace = NAMESPACES[prefix as keyof typeof NAMESPACES];
      const isThere = packet.properties.some((each) => each.namespace === namespace && each.name === name);
      const isWanted = value && !isThere && (options.lossless || !POSITION_NAME.test(name));
      return isWanted ? [{ namespace, name, attributes: {}, children: [value] }] : [];
    }),
  );
  // The equipment alone describes nothing, and would add a tenth to a small page.
  if (Object.keys(added).length === 0 && extra.every(({ name }) => name in (embedded.tiff ?? {}))) return kept;
  const prefixes = new Map([
    ...Object.entries(NAMESPACES).map(([prefix, uri]) => [uri, prefix] as const),
    ...packet.prefixes,
  ]);
  const edited = editPacket({ ...packet, prefixes, properties: [...packet.properties, ...extra] }, added);
  return [...boxesOf(edited), ...kept.filter((_, each) => each !== index)];
}

/** Returns `undefined` unless the XMP packet tells a position, and otherwise the packet without it. */
export function xmpWithoutPosition(packet: Uint8Array, warn: Warn): Uint8Array | undefined {
  const box = xmpBox(packet);
  if (!hasPosition(box)) return undefined;
  const [kept = xmpBox(serialisePacket(EMPTY_PACKET))] = forReaders(box, { lossless: false, warn });
  return kept.contents.subarray(XMP_ID.length);
}

/**
 * Returns `undefined` unless the stream tells a position. Otherwise its EXIF and XMP segments give way to XMP that has
 * all else that they say. The coded data is untouched.
 */
export async function jpegWithoutPosition(data: Uint8Array, warn: Warn): Promise<Uint8Array | undefined> {
  let embedded: EmbeddedMetadata;
  try {
    embedded = await jpegMetadata(data);
  } catch (error) {
    if (!hasCode(error, "damaged")) throw error;
    return undefined;
  }
  const isInExif = Object.entries(embedded.exif ?? {}).some(([name, value]) => value && POSITION_NAME.test(name));
  if (!isInExif && !embedded.packets.some((packet) => hasPosition(xmpBox(packet)))) return undefined;
  const xmp = pageMetadata(embedded, { lossless: false, warn }).flatMap(({ contents }) => {
    const body = [...Buffer.from(XMP_SEGMENT), ...contents.subarray(XMP_ID.length)];
    if (body.length > MAX_SEGMENT_BYTES) warn("a JPEG's XMP was left out with its position; lossless mode keeps both");
    return body.length > MAX_SEGMENT_BYTES ? [] : [segmentOf(MARKER.app1, body)];
  });
  const parts = headerSegments(data).flatMap(({ marker, start, end }) => {
    if (marker === MARKER.sos) return [data.subarray(start)];
    return marker === MARKER.app1 ? xmp.splice(0) : [data.subarray(start, end)];
  });
  return concatBytes([data.subarray(0, 2), ...parts]);
}

/** For a page whose JPEG streams were copied outside lossless mode, as a PDF's may be. */
export async function withoutPositions(page: CodedPage, warn: Warn): Promise<CodedPage> {
  const cleaned = new Map<Layer, Layer>();
  for (const layer of layersOf(page)) {
    const data = layer.coder === "jpeg" && (await jpegWithoutPosition(layer.data, warn));
    if (data) cleaned.set(layer, { ...layer, data });
  }
  return cleaned.size === 0 ? page : { ...page, ...mapLayers(page, (layer) => cleaned.get(layer) ?? layer) };
}
