import type { Annotation } from "../../../htx/layout.js";
import type { Htx, TextOptions } from "../../../htx/model.js";
import { guardListeners } from "../../core/callbacks.js";
import { at, describeAt, failToLoad, JpmError } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import { isMetadata } from "../format/label-boxes.js";
import { type DescriptionEdit, withFileDescription } from "../format/xmp.js";
import { checkCodedPage, checkMetadata } from "../model/check-model.js";
import {
  type CodedDocument,
  type CodedPage,
  type Dpi,
  isSideways,
  type KeptBox,
  type Rotation,
} from "../model/coded-page.js";
import { selectContents } from "../model/contents.js";
import { checkOutlineShape, contentsFromOutline, type OutlineItem } from "../model/outline.js";
import { findPages } from "../model/page-names.js";
import { checkPageNumber } from "../model/page-range.js";
import { finderOf } from "../read/find-label.js";
import type { DocumentReader } from "../read/reader.js";
import { relinkSelection } from "./links.js";

/** Changes to one page. Positions and resolution are those of the upright page, after any turn. `null` removes. */
export interface PageEdit {
  /** Degrees clockwise, on top of the present rotation: a multiple of 90. */
  rotate?: number;
  /** The new label. */
  label?: string | null;
  /** The new resolution, which sets the physical size. No pixel changes. */
  dpi?: Dpi;
  /** Replaces the hidden text. The page keeps its annotations. */
  text?: Htx | null;
  /** Replaces all the annotations. The page keeps its text. */
  annotations?: readonly Annotation[];
  /** Annotations to add after those that the page has. */
  addAnnotations?: readonly Annotation[];
  /** Removes the XML and UUID boxes, before any are added. Default false. */
  removeMetadata?: boolean;
  /** Metadata boxes to add. */
  addMetadata?: readonly KeptBox[];
}

/** Changes to a document. All page numbers are those that it has before them. */
export interface DocumentEdit extends Pick<PageEdit, "removeMetadata" | "addMetadata">, DescriptionEdit {
  /** The pages to keep, by number or label, in their new order. Default: all. */
  pages?: readonly (number | string)[];
  /** The new title. `null` removes it. */
  title?: string | null;
  /** Replaces the nested collections. */
  outline?: OutlineItem[];
  /** Gives the changes to each page. */
  page?: (number: number) => PageEdit | undefined | Promise<PageEdit | undefined>;
}

function editedMetadata(boxes: KeptBox[] = [], { removeMetadata, addMetadata = [] }: PageEdit): KeptBox[] {
  checkMetadata(addMetadata);
  return [...(removeMetadata ? boxes.filter((box) => !isMetadata(box)) : boxes), ...addMetadata];
}

async function editText(page: CodedPage, edit: PageEdit, options: TextOptions): Promise<CodedPage> {
  if (edit.text === undefined && !edit.annotations && !edit.addAnnotations?.length) return page;
  const { addAnnotations, replaceAnnotations, replaceText } = await import("../text/page-text.js").catch(failToLoad);
  let edited = edit.text === undefined ? page : replaceText(page, edit.text ?? undefined, options);
  if (edit.annotations) edited = replaceAnnotations(edited, edit.annotations, options);
  return edit.addAnnotations?.length ? addAnnotations(edited, edit.addAnnotations, options) : edited;
}

/** The page with these changes. Its layers are not touched. */
export async function editPage(page: CodedPage, edit: PageEdit, options: TextOptions = {}): Promise<CodedPage> {
  checkCodedPage(page);
  if (Object(edit) !== edit)
    throw new JpmError("usage", "the changes to a page must be an object, such as { rotate: 90 }");
  if (![edit.annotations ?? [], edit.addAnnotations ?? []].every(Array.isArray)) {
    throw new JpmError("usage", "annotations must be in a list");
  }
  const { rotate, label, dpi } = edit;
  const edited = { ...page, metadata: editedMetadata(page.metadata, edit) };
  if (rotate) {
    if (rotate % 90 !== 0) throw new JpmError("usage", `a page turns by a multiple of 90 degrees, not ${rotate}`);
    edited.rotation = (((((page.rotation ?? 0) + rotate) % 360) + 360) % 360) as Rotation;
  }
  if (label !== undefined) edited.label = label ?? undefined;
  if (label === null) delete edited.otherLabels;
  if (dpi) edited.resolution = { capture: isSideways(edited) ? { x: dpi.y, y: dpi.x } : dpi };
  return editText(edited, edit, guardListeners(options));
}

function checkOutlinePages(items: OutlineItem[], reader: DocumentReader): void {
  for (const { page, children } of items) {
    checkPageNumber(page, reader.entries.length, reader.name);
    checkOutlinePages(children, reader);
  }
}

/** The edited document, as a stream. `finish` may change each page further, for up to `ahead` pages at once. */
export async function editDocument(
  reader: DocumentReader,
  edit: DocumentEdit,
  {
    ahead = 4,
    finish,
  }: { ahead?: number; finish?: (page: CodedPage, number: number) => Promise<CodedPage> | CodedPage } = {},
): Promise<CodedDocument> {
  const pageCount = reader.entries.length;
  const { outline, title } = edit;
  const numbers = await findPages(edit.pages, finderOf(reader));
  checkOutlineShape(outline ?? []);
  checkOutlinePages(outline ?? [], reader);
  const contents = await reader.contents();
  if (outline) contents.entries = contentsFromOutline(outline, pageCount).entries;
  if (title !== undefined) contents.label = title ?? undefined;
  if (title === null) delete contents.otherLabels;
  const { metadata, thumbnail } = await reader.besidePages();
  const { limits, onWarning, signal } = reader.file.files.options;

  const relink = relinkSelection(numbers, { pageCount, contents }, limits);

  async function edited(number: number): Promise<CodedPage> {
    const [stored, changes] = await Promise.all([reader.codedPage(number, signal), edit.page?.(number)]);
    const place = { file: reader.name, page: number };
    const options = { limits, onWarning: (message: string) => onWarning?.(describeAt(message, place)) };
    return at(place, async () => {
      const page = await relink(await editPage(stored, changes ?? {}, options));
      return finish?.(page, number) ?? page;
    });
  }
  return {
    pageCount: numbers.length,
    pages: mapOrdered(numbers, ahead, edited),
    contents: selectContents(contents, numbers),
    metadata: withFileDescription(editedMetadata(metadata, edit), edit),
    thumbnail,
  };
}
