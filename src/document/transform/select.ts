import { mapOrdered } from "../../core/map-ordered.js";
import type { CodedDocument } from "../model/coded-page.js";
import { selectContents } from "../model/contents.js";
import { selectPages } from "../model/page-range.js";
import type { DocumentReader } from "../read/reader.js";
import { relinkSelection } from "./links.js";

/** How many pages a stream reads before they are asked for, which hides a server's delay. */
const READ_AHEAD = 4;

/** A document of these pages in this order, or of all. Its outline and links follow the pages. */
export async function selectDocument(
  reader: DocumentReader,
  numbers?: readonly number[],
  signal?: AbortSignal,
): Promise<CodedDocument> {
  const selected = selectPages(numbers ?? undefined, reader.entries.length, reader.name);
  const relink = relinkSelection(selected, reader.entries.length, reader.file.limits);
  const contents = await reader.contents(signal);
  const { metadata, thumbnail } = await reader.besidePages(signal);
  return {
    pageCount: selected.length,
    pages: mapOrdered(selected, READ_AHEAD, async (number) => relink(await reader.codedPage(number, signal))),
    contents: numbers ? selectContents(contents, selected) : contents,
    metadata,
    thumbnail,
  };
}
