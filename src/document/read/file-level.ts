import type { BoxHeader } from "../../../boxes/box.js";
import { type JpmError, locate } from "../../core/error.js";
import { isKept, keptBoxes } from "../format/label-boxes.js";
import { readLayerHeader } from "../format/layer-header.js";
import { UUID_BYTES, wordIndexSegment } from "../format/private-boxes.js";
import type { KeptBox, Layer } from "../model/coded-page.js";
import type { ResolvedEntry } from "./collections.js";
import { expandBox, isReference, newBudget, spendBytes } from "./expand.js";
import type { JpmFile, ReadBox } from "./jpm-file.js";

/** What a file holds beside its pages and collections. */
export interface FileLevel {
  metadata: KeptBox[];
  thumbnail?: Layer;
  /** The metadata as stored, our own boxes included. */
  boxes: ReadBox[];
}

/** The top-level boxes, passing over the run of pages where the file promises that nothing else is among them. */
async function* boxesBesidePages(
  file: JpmFile,
  pages: readonly ResolvedEntry[],
  signal?: AbortSignal,
): AsyncGenerator<BoxHeader> {
  const lastPage = pages.reduce((last, page) => (page.file === file.key ? Math.max(last, page.offset) : last), 0);
  for await (const header of file.topLevel(0, signal)) {
    if (header.type === "page" && file.isInWebOrder && lastPage > header.offset) {
      return yield* file.topLevel(lastPage, signal);
    }
    yield header;
  }
}

/** A box up to this size costs less to read than to look into first. */
const SMALL_BOX_BYTES = 8192;

export async function isIndexSegment(file: JpmFile, header: BoxHeader, signal?: AbortSignal): Promise<boolean> {
  if (header.type !== "uuid" || header.length < header.headerLength + UUID_BYTES) return false;
  const contents = await file.readRange(header.offset + header.headerLength, UUID_BYTES, signal);
  return wordIndexSegment.is({ type: "uuid", contents });
}

/**
 * Reads the top-level metadata and thumbnail. With `onDamage`, it gives what lies before any damage instead of
 * failing.
 */
export async function readFileLevel(
  file: JpmFile,
  pages: readonly ResolvedEntry[],
  { signal, onDamage }: { signal?: AbortSignal; onDamage?: (error: JpmError) => void } = {},
): Promise<FileLevel> {
  const budget = newBudget(file, signal);
  const boxes: ReadBox[] = [];
  let thumbnailHeader: ReadBox | undefined;
  let thumbnail: Layer | undefined;
  try {
    for await (const header of boxesBesidePages(file, pages, signal)) {
      if (header.type === "jp2h") thumbnailHeader ??= await file.readContents(header, signal);
      else if (header.type === "jp2c" && thumbnailHeader && !thumbnail) {
        const { contents } = await file.readContents(header, signal);
        thumbnail = { ...readLayerHeader(await expandBox(file, thumbnailHeader, budget)), data: contents };
      } else if (isKept(header) || isReference(header)) {
        if (header.length > SMALL_BOX_BYTES && (await isIndexSegment(file, header, signal))) continue;
        spendBytes(budget, header.length);
        const box = await file.readContents(header, signal);
        const { type, contents } = isReference(box) ? await expandBox(file, box, budget) : box;
        boxes.push({ type, contents, header });
      }
    }
  } catch (error) {
    const failure = locate(error, { file: file.source.name });
    if (!onDamage || failure.code !== "damaged") throw failure;
    onDamage(failure);
  }
  return { metadata: keptBoxes(boxes), thumbnail, boxes };
}
