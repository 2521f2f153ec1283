import { sameBytes } from "../../core/bytes.js";
import { crc32 } from "../../core/crc32.js";
import { JpmError } from "../../core/error.js";
import { mergeXmp } from "../format/xmp-merge.js";
import { checkCodedDocument } from "../model/check-model.js";
import type { CodedDocument, CodedPage, Collection, KeptBox } from "../model/coded-page.js";
import { mapPages } from "../model/contents.js";
import { pageNumbers } from "../model/outline.js";
import { pagesAfter } from "./links.js";

function checkCodedDocuments(documents: readonly CodedDocument[]): void {
  if (!Array.isArray(documents)) throw new JpmError("usage", "the documents to merge must be in a list");
  documents.forEach(checkCodedDocument);
}

function distinct(boxes: KeptBox[]): KeptBox[] {
  const seen = new Map<number, KeptBox>();
  return boxes.filter((box) => {
    const sum = crc32(box.contents);
    const earlier = seen.get(sum);
    seen.set(sum, box);
    return earlier?.type !== box.type || !sameBytes(earlier.contents, box.contents);
  });
}

/** A document's main collection with boxes that described the whole file, and go on describing only its pages. */
export function withOwnMetadata(main: Collection, boxes: KeptBox[]): Collection {
  return boxes.length > 0 ? { ...main, metadata: [...(main.metadata ?? []), ...boxes] } : main;
}

/** A main collection as entries of another. It stays a collection only if it has a title or metadata to keep. */
export function asEntries(main: Collection): Collection["entries"] {
  return main.label === undefined && !main.metadata?.length ? main.entries : [main];
}

/**
 * The pages of several documents in turn. Each title becomes an entry of the outline, unless all have the same one, as
 * the parts of a split document do.
 */
export function mergeDocuments(documents: readonly CodedDocument[]): CodedDocument {
  checkCodedDocuments(documents);
  let pageCount = 0;
  const mains = documents.map((document) => {
    const before = pageCount;
    pageCount += document.pageCount;
    return mapPages(document.contents ?? { entries: pageNumbers(document.pageCount) }, (number) => [before + number]);
  });
  const hasOneTitle =
    mains.every(({ label }) => label === mains[0].label) && (mains[0]?.label !== undefined || mains.length === 1);
  const otherLabels = [...new Set(mains.flatMap((main) => main.otherLabels ?? []))];
  const { file, own } = mergeXmp(
    documents.map(({ metadata = [] }) => metadata),
    hasOneTitle,
  );
  const parts = mains.map((main, index) => withOwnMetadata(main, own[index]));
  const contents: Collection = hasOneTitle
    ? {
        label: mains[0].label,
        ...(otherLabels.length > 0 && { otherLabels }),
        metadata: distinct(parts.flatMap(({ metadata = [] }) => metadata)),
        entries: mains.flatMap(({ entries }) => entries),
      }
    : { entries: parts.flatMap(asEntries) };
  async function* pages(): AsyncGenerator<CodedPage | null> {
    let before = 0;
    for (const document of documents) {
      for await (const page of pagesAfter(before, document)) {
        if (page) before++;
        yield page;
      }
    }
  }
  return {
    pageCount,
    pages: pages(),
    contents,
    metadata: distinct(file),
    thumbnail: documents.find(({ thumbnail }) => thumbnail)?.thumbnail,
  };
}
