import { mapOrdered } from "../../core/map-ordered.js";
import type { CodedDocument } from "../model/coded-page.js";
import { selectContents } from "../model/contents.js";
import { findPages } from "../model/page-names.js";
import { finderOf } from "../read/find-label.js";
import type { DocumentReader } from "../read/reader.js";
import { relinkSelection } from "./links.js";

/** How many pages a stream reads before they are asked for, which hides a server's delay. */
const READ_AHEAD = 4;

/** A document of these pages in this order, or of all. Its outline and links follow the pages. */
export async function selectDocument(
  reader: DocumentReader,
  pages?: string | readonly (number | string)[],
  signal?: AbortSignal,
): Promise<CodedDocument> {
  const selected = await findPages(pages ?? undefined, finderOf(reader), signal);
  const contents = await reader.contents(signal);
  const relink = relinkSelection(selected, { pageCount: reader.entries.length, contents }, reader.file.limits);
  const { metadata, thumbnail } = await reader.besidePages(signal);
  return {
    pageCount: selected.length,
    pages: mapOrdered(selected, READ_AHEAD, async (number) => relink(await reader.codedPage(number, signal))),
    contents: pages ? selectContents(contents, selected) : contents,
    metadata,
    thumbnail,
  };
}
