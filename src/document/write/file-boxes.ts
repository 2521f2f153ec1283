// The top-level boxes that are neither pages nor collections.

import type { Box } from "../../../boxes/box.js";
import type { Pointer } from "../../../boxes/kinds.js";
import * as kinds from "../../../boxes/kinds.js";
import { JpmError } from "../../core/error.js";
import { type CoderFlags, NULL_POINTER } from "../format/field-values.js";
import { checkKept } from "../format/label-boxes.js";
import { layerHeaderBox } from "../format/layer-header.js";
import { type Chunk, NO_CHUNK, webOrder, wordIndexPointer } from "../format/private-boxes.js";
import { isJp2, signatureBoxes } from "../format/signature.js";
import type { KeptBox, Layer } from "../model/coded-page.js";

/** What is known about the file before its first page is written. */
export interface FilePlan {
  urls: readonly string[];
  metadata: readonly KeptBox[];
  thumbnail?: Layer;
  webProfile?: boolean;
  statesWebOrder: boolean;
  /** Whether there is room for a pointer to a word index. */
  mayHaveWordIndex: boolean;
}

/** What is known only after the last page is written. None of it changes the size of a box. */
export interface FileFacts extends CoderFlags {
  pageCount: number;
  main: Pointer;
  indexEnd: number;
  wordIndex?: Chunk;
}

export const UNKNOWN_FACTS: FileFacts = {
  pageCount: 0,
  main: NULL_POINTER,
  indexEnd: 0,
  maskCoders: 0,
  imageCoders: 0,
};

const MAX_URLS = 0xffff;

/** The pointer or, if too few pages turned out to have text, a free box of its size. */
function wordIndexPointerBox(directory: Chunk | undefined): Box {
  const box = wordIndexPointer.make(directory ?? NO_CHUNK);
  return directory ? box : kinds.free.make({ data: new Uint8Array(box.contents.length) });
}

export function headBoxes(
  { urls, metadata, thumbnail, webProfile, statesWebOrder, mayHaveWordIndex }: FilePlan,
  facts: FileFacts,
): Box[] {
  if (urls.length > MAX_URLS) throw new JpmError("unsupported", `a JPM file can refer to at most ${MAX_URLS} others`);
  const children = urls.map((location) => kinds.url.make({ version: 0, flags: 0, location }));
  return [
    ...signatureBoxes("jpm ", thumbnail && isJp2(thumbnail) ? ["jpm ", "jp2 "] : ["jpm "]),
    kinds.compoundHeader.make({
      pageCount: facts.pageCount,
      profile: webProfile ? 1 : 0,
      selfContained: urls.length === 0 ? 1 : 0,
      mainOffset: facts.main.offset,
      mainLength: facts.main.length,
      maskCoders: facts.maskCoders,
      imageCoders: facts.imageCoders,
      hasRights: metadata.some(({ type }) => type === "jp2i") ? 1 : 0,
    }),
    ...(statesWebOrder ? [webOrder.make({ indexEnd: facts.indexEnd })] : []),
    ...(mayHaveWordIndex ? [wordIndexPointerBox(facts.wordIndex)] : []),
    ...(urls.length > 0 ? [kinds.dataReferences.make({ children })] : []),
  ];
}

/** The document's thumbnail and metadata. They follow the index, so that opening the file does not fetch them. */
export function besidePagesBoxes({ thumbnail, metadata }: FilePlan): Box[] {
  return [
    ...(thumbnail ? [layerHeaderBox(thumbnail), { type: "jp2c", contents: thumbnail.data }] : []),
    ...checkKept(metadata),
  ];
}
