import type { Coder } from "../../codecs/codec.js";
import { JpmError } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import { ROLES } from "../format/field-values.js";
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

export interface LayerInfo {
  /** The ID of its layout object; 0 is the thumbnail. */
  object: number;
  role: (typeof ROLES)[number];
  coder: Coder;
  width: number;
  height: number;
  components: number;
  depth: number;
  colourSpace: string;
  /** As the layer's pointer states it. */
  bytes: number;
}

/** Sizes and resolution are those of the upright page. They are `null` for a page that could not be read. */
export interface PageInfo {
  number: number;
  label: string | null;
  width: number | null;
  height: number | null;
  dpi: Dpi | null;
  rotation: Rotation | null;
  /** The stored size of the hidden text; 0 for none. */
  textBytes: number | null;
  layers: LayerInfo[];
  /** The URL of the other file that holds the page. */
  remote: string | null;
  /** Why the page could not be read, unless that is only because it is remote. */
  error: string | null;
}

export interface DocumentInfo {
  file: string | null;
  bytes: number;
  title: string | null;
  pageCount: number;
  profile: "web" | null;
  selfContained: boolean;
  hasThumbnail: boolean;
  metadata: { type: string; bytes: number }[];
  outline: OutlineItem[];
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
    return {
      ...unread,
      label,
      ...uprightSize(layout),
      dpi: uprightDpi(layout) ?? null,
      rotation,
      textBytes: text?.data.length ?? 0,
      layers: layersIn(layout),
    };
  } catch (error) {
    if (!(error instanceof JpmError) || ["aborted", "changed"].includes(error.code)) throw error;
    return remote && error.code === "refused" ? unread : { ...unread, error: error.message };
  }
}

/** Describes a document and these of its pages. It reads no picture, and a damaged page does not hide the others. */
export async function describeDocument(reader: DocumentReader, numbers: readonly number[]): Promise<DocumentInfo> {
  const { header } = await readFileHeader(reader.file);
  const { metadata, thumbnail } = await reader.besidePages();
  const pages: PageInfo[] = [];
  for await (const page of mapOrdered(numbers, 8, (number) => describePage(reader, number))) pages.push(page);
  return {
    file: reader.name ?? null,
    bytes: reader.file.source.size,
    title: reader.title ?? null,
    pageCount: reader.entries.length,
    profile: header.profile === 1 ? "web" : null,
    selfContained: header.selfContained === 1,
    hasThumbnail: thumbnail !== undefined,
    metadata: metadata.map(({ type, contents }: KeptBox) => ({ type, bytes: contents.length })),
    outline: outlineOf(await reader.contents()),
    pages,
  };
}
