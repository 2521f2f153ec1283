// Descriptive metadata, kept as XMP in a metadata box of the file or of a page.
import { checkArgument } from "../../../htx/arguments.js";
import type { XmlElement } from "../../../htx/model.js";
import { childElements, textContent } from "../../../htx/xml/parse.js";
import { concatBytes, fromHex, hasBytes } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import { checkMetadata } from "../model/check-model.js";
import type { KeptBox } from "../model/coded-page.js";
import {
  type ArrayKind,
  arrayOf,
  EMPTY_PACKET,
  NAMESPACES,
  parsePacket,
  rdfElement,
  serialisePacket,
  textsOf,
  type XmpPacket,
} from "./xmp-packet.js";

/** What a catalogue would say of a document or a page. */
export interface Description {
  /** The title. A document's own title, the label of its main collection, comes before it. */
  title?: string;
  /** Who wrote it. Several authors are read as one text, with semicolons between them. */
  author?: string;
  /** What it is about, in a sentence or so. */
  subject?: string;
  /** Keywords, with commas or semicolons between them. */
  keywords?: string;
  /** Its language, as a BCP 47 tag such as `en` or `de-CH`. */
  language?: string;
  /** When it was made, in ISO 8601: `1887`, `1887-03`, `1887-03-21` or `1887-03-21T14:30:00+01:00`. */
  date?: string;
  /** A statement of copyright or of the terms of use. */
  rights?: string;
  /** The direction in which the pages are turned. */
  direction?: "ltr" | "rtl";
}

/** Changes to a description. `null` or an empty text removes a field, and one that is left out stays as it is. */
export type DescriptionEdit = { [Field in keyof Description]?: Description[Field] | null };

/** A property that holds a field. `array` is absent for a simple value. */
interface Home {
  namespace: string;
  name: string;
  array?: ArrayKind;
  /** The field is a list, and the property has an item for each entry. `joiner` stands between them when read. */
  list?: { joiner: string; separator?: RegExp };
}

const { dc, xmp, pdf, jpmkit } = NAMESPACES;

/** A field is written to all its properties, and read from the first that is there. */
const HOMES: Record<keyof Description, Home[]> = {
  title: [{ namespace: dc, name: "title", array: "Alt" }],
  author: [{ namespace: dc, name: "creator", array: "Seq", list: { joiner: "; " } }],
  subject: [{ namespace: dc, name: "description", array: "Alt" }],
  keywords: [
    { namespace: pdf, name: "Keywords" },
    { namespace: dc, name: "subject", array: "Bag", list: { joiner: ", ", separator: /\s*[,;]\s*/ } },
  ],
  language: [{ namespace: dc, name: "language", array: "Bag" }],
  date: [
    { namespace: dc, name: "date", array: "Seq" },
    { namespace: xmp, name: "CreateDate" },
  ],
  rights: [{ namespace: dc, name: "rights", array: "Alt" }],
  direction: [{ namespace: jpmkit, name: "ReadingDirection" }],
};

const FIELDS = Object.keys(HOMES) as (keyof Description)[];

/** The ID of the UUID box that holds XMP in the JPEG 2000 family (XMP Specification, part 3). */
export const XMP_ID = fromHex("be7acfcb-97a9-42e8-9c71-999491e3afac");

const DATE =
  /^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:T([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?(Z|[-+](?:[01]\d|2[0-3]):[0-5]\d)?)?)?)?$/;

/** The year, month, day, hour, minute, second and zone of an XMP date, as far as it has them, if it is a real one. */
export function dateParts(date: string): (string | undefined)[] | undefined {
  const parts = DATE.exec(date)?.slice(1);
  if (!parts) return undefined;
  const [year, month = "01", day = "01"] = parts;
  return new Date(`${year}-${month}-${day}`).getUTCDate() === Number(day) ? parts : undefined;
}

export function isLanguageTag(text: string): boolean {
  return /^([a-z]{2,3}|[ix](?=-))(-[a-z\d]{1,8})*$/i.test(text);
}

function checkFields(edit: DescriptionEdit): void {
  checkArgument(typeof edit === "object" && edit !== null, "description", 'an object, such as { author: "…" }');
  for (const field of FIELDS) checkArgument(typeof (edit[field] ?? "") === "string", field, "a string");
}

/** Refuses what a user may have mistyped. What is read from a file is kept as it is, and needs no check. */
export function checkDescription(edit: DescriptionEdit): void {
  checkFields(edit);
  const { language, date, direction } = edit;
  if (language && !isLanguageTag(language)) {
    throw new JpmError("usage", `the language must be a tag such as en, de-CH or zh-Hant, not "${language}"`);
  }
  if (date && !dateParts(date)) {
    throw new JpmError("usage", `the date must be like 1887, 1887-03, 1887-03-21 or 1887-03-21T14:30Z, not "${date}"`);
  }
  checkArgument(!direction || direction === "ltr" || direction === "rtl", "direction", '"ltr" or "rtl"');
}

/** The metadata box for an XMP packet from another file, which is kept byte for byte. */
export function xmpBox(packet: Uint8Array): KeptBox {
  return { type: "uuid", contents: concatBytes([XMP_ID, packet]) };
}

/** The XMP in a box, if it has any that can be read. Some programs put it in an XML box. */
export function packetIn({ type, contents }: KeptBox): XmpPacket | undefined {
  if (type === "uuid" && hasBytes(contents, XMP_ID)) return parsePacket(contents.subarray(XMP_ID.length));
  return type === "xml " ? parsePacket(contents) : undefined;
}

function isAt(home: Home): (property: XmlElement) => boolean {
  return ({ namespace, name }) => namespace === home.namespace && name === home.name;
}

function fieldOf(properties: readonly XmlElement[], field: keyof Description): string | undefined {
  for (const home of HOMES[field]) {
    const texts = textsOf(properties.find(isAt(home)));
    if (texts.length > 0) return home.list ? texts.join(home.list.joiner) : texts[0];
  }
  return undefined;
}

/** The description in the metadata boxes of a file or a page. Where two packets disagree, the first counts. */
export function readDescription(metadata: readonly KeptBox[] = []): Description {
  checkMetadata(metadata);
  const properties = metadata.flatMap((box) => packetIn(box)?.properties ?? []);
  const entries = FIELDS.map((field) => [field, fieldOf(properties, field)]).filter(
    ([field, value]) => value !== undefined && (field !== "direction" || value === "ltr" || value === "rtl"),
  );
  return Object.fromEntries(entries);
}

function propertyOf({ namespace, name, array, list }: Home, value: string, old: XmlElement | undefined): XmlElement {
  if (!array) return { namespace, name, attributes: {}, children: [value] };
  const texts = list?.separator ? value.split(list.separator).filter(Boolean) : [value];
  const items = texts.map((text) => rdfElement("li", [text], array === "Alt" ? { "xml:lang": "x-default" } : {}));
  // Translations stay, but not the copy of the old text under its own language.
  const [replaced] = textsOf(old);
  const translations = childElements(array === "Alt" ? arrayOf(old) : undefined).filter(
    (item) => item.attributes["xml:lang"] !== "x-default" && textContent(item) !== replaced,
  );
  return { namespace, name, attributes: {}, children: [rdfElement(array, [...items, ...translations])] };
}

/** The packet with these changes, or the very same one if they change nothing. */
export function editPacket(packet: XmpPacket, edit: DescriptionEdit): XmpPacket {
  let { properties } = packet;
  for (const field of FIELDS) {
    const value = edit[field]?.trim() ? edit[field] : undefined;
    if (edit[field] === undefined || value === fieldOf(properties, field)) continue;
    for (const home of HOMES[field]) {
      const old = properties.find(isAt(home));
      properties = properties.filter((property) => !isAt(home)(property));
      if (value) properties.push(propertyOf(home, value, old));
    }
  }
  return properties === packet.properties ? packet : { ...packet, properties };
}

/** The metadata boxes with these changes to their description. All other properties and boxes are kept. */
export function withDescription(metadata: readonly KeptBox[] | undefined, edit: DescriptionEdit): KeptBox[] {
  checkMetadata(metadata ?? []);
  checkFields(edit);
  const boxes = (metadata ?? []).map((box): { box?: KeptBox; packet?: XmpPacket } => ({ box, packet: packetIn(box) }));
  if (!boxes.some(({ packet }) => packet)) boxes.unshift({ packet: EMPTY_PACKET });
  return boxes.flatMap(({ box, packet }) => {
    const edited = packet && editPacket(packet, edit);
    if (!edited || edited === packet) return box ?? [];
    if (edited.properties.length === 0) return [];
    const contents = serialisePacket(edited);
    return box?.type === "xml " ? { type: box.type, contents } : xmpBox(contents);
  });
}

/** Applies a user's changes to a file's metadata. The title lives in a label, so it is copied only into XMP that is there. */
export function withFileDescription(metadata: readonly KeptBox[] | undefined, edit: DescriptionEdit): KeptBox[] {
  checkDescription(edit);
  const boxes = withDescription(metadata, { ...edit, title: undefined });
  return boxes.some(packetIn) ? withDescription(boxes, { title: edit.title }) : boxes;
}
