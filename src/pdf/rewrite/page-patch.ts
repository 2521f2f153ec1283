import { layoutOf } from "../../../htx/layout.js";
import { fitToPage } from "../../../htx/transform.js";
import { type CodedPage, dpiOf } from "../../document/model/coded-page.js";
import { hiddenTextOf } from "../../document/text/page-text.js";
import type { PdfMatrix } from "../geometry.js";
import { type Dict, whenLoaded } from "../read/objects.js";
import { writeAnnotations } from "../write/annotation-writer.js";
import { drawPage } from "../write/drawing.js";
import type { ImageStream } from "../write/image-streams.js";
import { showText } from "../write/invisible-text.js";
import type { writePage } from "../write/page-dictionary.js";
import { type Dictionary, latin1, operation, real } from "../write/syntax.js";
import { type ContentEdits, writeContent } from "./content-edits.js";
import type { Copier } from "./copier.js";

/** What changes on a page of a PDF that is otherwise kept. It is plain data, so a worker can make it. */
export interface PagePatch {
  edits: ContentEdits;
  /** The layers that take the place of pictures, in the order of the edits' forms. `metadata` is an object's number. */
  scans: { layers: CodedPage; metadata?: number }[];
  /** Images with the same samples in a new stream, as bilevel ones that are coded again, by object number. */
  bitmaps: { number: number; stream: Pick<ImageStream, "dictionary" | "data">; decode: number[] }[];
  /** XMP packets that take the place of the pictures' own, by object number. */
  packets: { number: number; data: Uint8Array }[];
  /** Maps the added text's page units, with y running up, to the page's default user space. */
  toUserSpace: PdfMatrix;
  /** Text is added or removed, or pictures are coded in a way that was asked for, so the input will not do as it is. */
  isNeeded: boolean;
  /** All that the page has is allowed in PDF/A-2b. */
  isArchival: boolean;
}

/** A kept page as it passes from a worker to the writer: a coded page with just the text that is added. */
export interface PatchedPage extends CodedPage {
  patch: PagePatch;
}

export type PageContext = Parameters<typeof writePage>[1];

/** The matrix is written more exactly than other numbers, since it may scale by a thousandth. */
export function concatenation(matrix: PdfMatrix): string {
  return operation("cm", ...matrix.map((value) => real(value, 10)));
}

const FORM = { Type: "/XObject", Subtype: "/Form" };

async function writeBitmaps({ bitmaps }: PagePatch, copier: Copier): Promise<void> {
  for (const { number, stream, decode } of bitmaps) {
    const id = copier.claim(number);
    if (id === undefined) continue;
    const image = (await copier.pdf.objects.load(number)) as Dict;
    const entries = await copier.streamEntries(image, "Filter", "DecodeParms", "Decode", "DL");
    const isDefault = decode.every((value, index) => value === index % 2);
    copier.file.stream({ ...entries, ...stream.dictionary, Decode: isDefault ? undefined : decode }, stream.data, id);
  }
}

/** Writes what a kept page needs, and returns the entries of its dictionary but for its parent. */
export async function writePatchedPage(
  original: Dict,
  page: PatchedPage,
  copier: Copier,
  context: PageContext,
): Promise<Dictionary> {
  const { patch, width, height } = page;
  const { file, font } = context;
  for (const { number, data } of patch.packets) {
    const id = copier.claim(number);
    if (id !== undefined) file.stream({ Type: "/Metadata", Subtype: "/XML" }, data, id);
  }
  await writeBitmaps(patch, copier);
  const forms: string[] = [];
  for (const { layers, metadata } of patch.scans) {
    const { content, resources } = await drawPage(layers, context);
    const Metadata = metadata === undefined ? undefined : copier.value(await copier.pdf.objects.load(metadata));
    const form = { ...FORM, BBox: [0, -layers.height, layers.width, 0], Resources: resources, Metadata };
    forms.push(file.sharedStream(form, latin1(content)));
  }

  const { lines, annotations } = layoutOf(
    fitToPage(hiddenTextOf(page, context) ?? {}, { width, height, dpi: dpiOf(page) }),
  );
  let underlay: string | undefined;
  if (lines.length > 0) {
    const Matrix = patch.toUserSpace.map((value) => real(value, 10));
    const { content, resources } = showText(lines, font);
    underlay = file.deflatedStream(
      { ...FORM, BBox: [0, -height, width, 0], Matrix, Resources: resources },
      latin1(content),
    );
  }
  const added = writeAnnotations(annotations, patch.toUserSpace, context);
  const old = added.length > 0 ? await whenLoaded(() => original.dicts("Annots")) : undefined;
  return {
    MediaBox: [0, 0, 612, 792],
    ...copier.entries(original, "Parent", "Contents", "Resources"),
    ...(await writeContent(original, patch.edits, copier, { forms, underlay })),
    ...(old && { Annots: [...old.map((annotation) => copier.value(annotation)), ...added] }),
  };
}
