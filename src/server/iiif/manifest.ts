// A document as a manifest of the Presentation API 3.0.
import { posix } from "node:path";
import type { Size } from "../../../htx/geometry.js";
import { hasCode } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import { type Description, readDescription } from "../../document/format/xmp.js";
import type { Collection } from "../../document/model/coded-page.js";
import { pageNumbers } from "../../document/model/outline.js";
import type { DocumentReader } from "../../document/read/reader.js";
import { maxPixelsOf } from "../page-renderer.js";
import { imageSizeOf, serviceReference } from "./image.js";
import { largestSize } from "./image-request.js";
import { type JsonLd, label, PRESENTATION_CONTEXT, prose } from "./json-ld.js";
import { ALTO, canvasId, MANIFEST, PDF, searchId, serviceId } from "./routes.js";

/** What a canvas says of its page. */
interface PageSummary {
  size: Size;
  maxArea: number;
  label?: string;
  hasText?: boolean;
  description?: Description;
  /** Why the page cannot be read. */
  failure?: string;
}

/** A page that cannot be read keeps its place, as an A4 sheet at 100 dpi. */
const UNREAD_PAGE = { size: { width: 827, height: 1169 }, maxArea: Infinity };
const PAGES_AHEAD = 8;
/** A thumbnail fits in a square of this many pixels. A stored one has 160, and so can serve for it. */
const THUMBNAIL_SIDE = 160;

const FIELD_NAMES: [keyof Description, string][] = [
  ["title", "Title"],
  ["author", "Author"],
  ["date", "Date"],
  ["language", "Language"],
  ["keywords", "Keywords"],
];
/** The `rights` property takes only these addresses, and only with `http` (Presentation API 3.0, 3.1). */
const RIGHTS_URL =
  /^https?(:\/\/(?:creativecommons\.org\/(?:licenses|publicdomain)|rightsstatements\.org\/vocab)\/[\w./-]+)$/;

/** A manifest reads every page's description, so that is done once for as long as the document stays open. */
const summaries = new WeakMap<DocumentReader, PageSummary[]>();

async function summarise(reader: DocumentReader, number: number, signal: AbortSignal): Promise<PageSummary> {
  try {
    const { layout } = await reader.page(number, signal);
    return {
      size: imageSizeOf(layout),
      maxArea: maxPixelsOf(layout, reader.file.limits),
      label: layout.label,
      hasText: layout.text !== undefined,
      description: layout.metadata && readDescription(layout.metadata),
    };
  } catch (error) {
    if (!hasCode(error, "damaged", "unsupported", "limit", "refused")) throw error;
    return { ...UNREAD_PAGE, failure: error.reason };
  }
}

async function summariesOf(reader: DocumentReader, signal: AbortSignal): Promise<PageSummary[]> {
  const known = summaries.get(reader);
  if (known) return known;
  const pages: PageSummary[] = [];
  const numbers = pageNumbers(reader.entries.length);
  for await (const page of mapOrdered(numbers, PAGES_AHEAD, (number) => summarise(reader, number, signal))) {
    pages.push(page);
  }
  // The missing file that a page lies in may yet be put there.
  if (!pages.some(({ failure }) => failure)) summaries.set(reader, pages);
  return pages;
}

function descriptiveProperties(description: Description = {}): object {
  const { subject, rights } = description;
  const metadata = FIELD_NAMES.flatMap(([field, name]) => {
    const value = description[field];
    return value ? { label: { en: [name] }, value: prose(value) } : [];
  });
  const licence = RIGHTS_URL.exec(rights?.trim() ?? "");
  return {
    ...(metadata.length > 0 && { metadata }),
    ...(subject && { summary: prose(subject) }),
    ...(rights && { requiredStatement: { label: { en: ["Rights"] }, value: prose(rights) } }),
    ...(licence && { rights: `http${licence[1]}` }),
  };
}

function imageOf(service: string, sizeParameter: string, size: Size): object {
  const id = `${service}/full/${sizeParameter}/0/default.jpg`;
  return { id, type: "Image", format: "image/jpeg", ...size, service: [serviceReference(service)] };
}

function thumbnailOf(service: string, { size, maxArea }: PageSummary): object[] {
  const small = largestSize(size, Math.min(1, THUMBNAIL_SIDE / Math.max(size.width, size.height)), maxArea);
  return [imageOf(service, `${small.width},${small.height}`, small)];
}

function altoOf(service: string): object[] {
  const id = `${service}/${ALTO}`;
  const profile = "http://www.loc.gov/standards/alto/ns-v4#";
  // The text overlay of Mirador looks for `@id`.
  return [{ id, "@id": id, type: "Dataset", label: { en: ["Text (ALTO)"] }, format: "application/xml", profile }];
}

function canvasOf(document: string, number: number, page: PageSummary): object {
  const [id, service] = [canvasId(document, number), serviceId(document, number)];
  const body = imageOf(service, "max", largestSize(page.size, 1, page.maxArea));
  const painting = { id: `${id}/painting/image`, type: "Annotation", motivation: "painting", body, target: id };
  return {
    id,
    type: "Canvas",
    label: label(page.label || String(number)),
    ...page.size,
    ...descriptiveProperties(page.description),
    ...(page.failure && { summary: prose(`This page cannot be read: ${page.failure}`) }),
    thumbnail: thumbnailOf(service, page),
    ...(page.hasText && { seeAlso: altoOf(service) }),
    items: [{ id: `${id}/painting`, type: "AnnotationPage", items: [painting] }],
  };
}

/** One range holds the whole outline, because viewers show only the first at the top. */
function structuresOf(document: string, contents: Collection): object[] | undefined {
  let count = 0;
  // What an unlabelled collection holds takes its place, as in the outline.
  function itemsOf({ entries, auxiliary, label: title }: Collection, holdsPages: boolean): object[] {
    return entries.flatMap((entry): object[] => {
      if (typeof entry === "number") {
        const isShown = holdsPages && (title !== undefined || !auxiliary);
        return isShown ? [{ id: canvasId(document, entry), type: "Canvas" }] : [];
      }
      if (entry.label === undefined) return itemsOf(entry, holdsPages);
      const id = `${document}/range/${++count}`;
      return [{ id, type: "Range", label: label(entry.label), items: itemsOf(entry, true) }];
    });
  }
  const items = itemsOf(contents, false);
  if (items.length === 0) return undefined;
  return [{ id: `${document}/range/0`, type: "Range", label: { en: ["Contents"] }, items }];
}

/** Mirador 4 and Universal Viewer 4 search only with version 1, and find it only by the older property names. */
function searchServicesOf(document: string): object[] {
  return [
    { "@id": searchId(document, 1), "@type": "SearchService1", profile: "http://iiif.io/api/search/1/search" },
    { id: searchId(document, 2), type: "SearchService2" },
  ];
}

/** The document's own title comes before that of its metadata. */
export async function descriptionOf(reader: DocumentReader, signal: AbortSignal): Promise<Description> {
  const description = readDescription((await reader.besidePages(signal)).metadata);
  return { ...description, title: reader.title || description.title };
}

/** The properties by which a collection refers to a manifest. `document` is the document's public address. */
export function manifestReference(document: string, name: string, title: string | undefined): object {
  return { id: `${document}/${MANIFEST}`, type: "Manifest", label: label(title || posix.basename(name)) };
}

export async function manifestOf(document: string, reader: DocumentReader, signal: AbortSignal): Promise<JsonLd> {
  const pages = await summariesOf(reader, signal);
  const description = await descriptionOf(reader, signal);
  return {
    "@context": PRESENTATION_CONTEXT,
    ...manifestReference(document, reader.name ?? "", description.title),
    ...descriptiveProperties(description),
    viewingDirection: description.direction === "rtl" ? "right-to-left" : "left-to-right",
    thumbnail: thumbnailOf(serviceId(document, 1), pages[0]),
    rendering: [{ id: `${document}/${PDF}`, type: "Text", label: { en: ["PDF"] }, format: "application/pdf" }],
    service: pages.some(({ hasText }) => hasText) ? searchServicesOf(document) : undefined,
    items: pages.map((page, index) => canvasOf(document, index + 1, page)),
    structures: structuresOf(document, await reader.contents(signal)),
  };
}
