import type { Coder } from "../../codecs/codec.js";
import { hasCode } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import { ROLES } from "../format/field-values.js";
import { type Description, readDescription } from "../format/xmp.js";
import {
  allLayoutObjects,
  type Dpi,
  type KeptBox,
  type Rotation,
  uprightDpi,
  uprightSize,
} from "../model/coded-page.js";
import { type OutlineItem, outlineOf } from "../model/outline.js";
import { readFileHeader } from "./file-header.js";
import type { StoredPage } from "./parse-page.js";
import type { DocumentReader } from "./reader.js";

/** One layer of a page, as its header describes it. */
export interface LayerInfo {
  /** The ID of its layout object; 0 is the thumbnail. */
  object: number;
  /** Whether it is a mask, an image, or both in one. */
  role: (typeof ROLES)[number];
  /** Its compression. */
  coder: Coder;
  /** The width in pixels. */
  width: number;
  /** The height in pixels. */
  height: number;
  /** The number of components. */
  components: number;
  /** The bits in a sample of the first component. */
  depth: number;
  /** The kind of its colour space, such as `srgb`. */
  colourSpace: string;
  /** The size of the codestream, as the layer's pointer states it. */
  bytes: number;
}

/**
 * A description of one page. Its size and resolution are those of the upright page, or `null` if it could not be
 * read.
 */
export interface PageInfo {
  /** The page number, counted from 1. */
  number: number;
  /** Its label, such as a printed page number. */
  label: string | null;
  /** Its further labels, if it has any. */
  otherLabels?: string[];
  /** The width in page units. */
  width: number | null;
  /** The height in page units. */
  height: number | null;
  /** The resolution, if the page states one. */
  dpi: Dpi | null;
  /** The rotation that makes the stored page upright. */
  rotation: Rotation | null;
  /** The stored size of the hidden text; 0 for none. */
  textBytes: number | null;
  /** The layers in drawing order, after the thumbnail's. */
  layers: LayerInfo[];
  /** What the page's own XMP says of it, if anything. */
  description?: Description;
  /** The URL of the other file that holds the page. */
  remote: string | null;
  /** Why the page could not be read, unless that is only because it is remote. */
  error: string | null;
}

/** A description of a document, as `jpmkit info --json` prints it. Fields that its XMP does not state are absent. */
export interface DocumentInfo extends Omit<Description, "title"> {
  /** The path or URL that it was opened by. */
  file: string | null;
  /** The size of the main file. */
  bytes: number;
  /** The label of the main collection or, without one, the title in the XMP. */
  title: string | null;
  /** The number of pages in the whole document. */
  pageCount: number;
  /** The profile that the file claims. */
  profile: "web" | null;
  /** The file claims to refer to no other. */
  selfContained: boolean;
  /** The document has a thumbnail of its own. */
  hasThumbnail: boolean;
  /** The type and size of each top-level metadata box. */
  metadata: { type: string; bytes: number }[];
  /** The table of contents. */
  outline: OutlineItem[];
  /** The pages that were asked for. */
  pages: PageInfo[];
}

function layersIn(page: StoredPage): LayerInfo[] {
  return allLayoutObjects(page).flatMap((layoutObject) =>
    ROLES.flatMap((role) => {
      const layer = layoutObject[role]?.layer;
      if (!layer) return [];
      const { coder, width, height, components, colourSpace, data } = layer;
      const format = { components: components.length, depth: components[0].depth, colourSpace: colourSpace.kind };
      return { object: layoutObject.id, role, coder, width, height, ...format, bytes: data.length };
    }),
  );
}

async function describePage(reader: DocumentReader, number: number): Promise<PageInfo> {
  const remote = reader.location(number) ?? null;
  const unread = {
    number,
    label: null,
    width: null,
    height: null,
    dpi: null,
    rotation: null,
    textBytes: null,
    layers: [],
    remote,
    error: null,
  };
  try {
    const { layout } = await reader.page(number);
    const { label = null, rotation = 0, text } = layout;
    const description = readDescription(layout.metadata);
    return {
      ...unread,
      label,
      ...(layout.otherLabels && { otherLabels: layout.otherLabels }),
      ...uprightSize(layout),
      dpi: uprightDpi(layout) ?? null,
      rotation,
      textBytes: text?.data.length ?? 0,
      layers: layersIn(layout),
      ...(Object.keys(description).length > 0 && { description }),
    };
  } catch (error) {
    if (!hasCode(error, "damaged", "unsupported", "limit", "refused", "io")) throw error;
    return remote && error.code === "refused" ? unread : { ...unread, error: error.message };
  }
}

/** Describes a document and these of its pages. It reads no picture, and a damaged page does not hide the others. */
export async function describeDocument(reader: DocumentReader, numbers: readonly number[]): Promise<DocumentInfo> {
  const { header } = await readFileHeader(reader.file);
  const { metadata, thumbnail } = await reader.besidePages();
  const { title, ...description } = readDescription(metadata);
  const pages: PageInfo[] = [];
  for await (const page of mapOrdered(numbers, 8, (number) => describePage(reader, number))) pages.push(page);
  return {
    file: reader.name ?? null,
    bytes: reader.file.source.size,
    title: reader.title ?? title ?? null,
    ...description,
    pageCount: reader.entries.length,
    profile: header.profile === 1 ? "web" : null,
    selfContained: header.selfContained === 1,
    hasThumbnail: thumbnail !== undefined,
    metadata: metadata.map(({ type, contents }: KeptBox) => ({ type, bytes: contents.length })),
    outline: outlineOf(await reader.contents()),
    pages,
  };
}
