// Documents that hold no pages of their own, and only point at those of another.
import type { ByteSink } from "../../source/sink.js";
import { selectContents } from "../model/contents.js";
import type { ResolvedEntry } from "../read/collections.js";
import type { DocumentReader } from "../read/reader.js";
import { isHttp } from "../read/references.js";
import type { LinkedDocument, PageLink } from "../write/body.js";
import { type Written, writeLinked } from "../write/writer.js";

/** A page's entry, by the URL that its document was asked for, since the target of a redirect may expire. */
export function lastingEntry(reader: DocumentReader, number: number): ResolvedEntry {
  const entry = reader.entry(number);
  const { name = "" } = reader;
  return entry.file === reader.file.key && isHttp(name) ? { ...entry, file: name } : entry;
}

/** Links to some pages of a document. `locate` turns the absolute URL of a page's file into the one to store. */
export function linksTo(
  reader: DocumentReader,
  numbers: readonly number[],
  locate: (url: string) => string = (url) => url,
): Pick<LinkedDocument, "pageCount" | "pages" | "urls"> {
  const pages = numbers.map((number): PageLink => {
    const { file, offset, length, flags } = lastingEntry(reader, number);
    return { url: locate(file), offset, length, flags };
  });
  return { pageCount: pages.length, pages, urls: [...new Set(pages.map(({ url }) => url))] };
}

/** Writes a small document whose collection points at these pages where they are, with the chapters they lie in. */
export async function writePointerDocument(
  sink: ByteSink,
  reader: DocumentReader,
  numbers: readonly number[],
  { title, locate }: { title?: string; locate?: (url: string) => string } = {},
): Promise<Written> {
  const links = linksTo(reader, numbers, locate);
  const contents = selectContents(await reader.contents(), numbers);
  const { pageCount, bytes } = await writeLinked(sink, {
    ...links,
    contents: { ...contents, label: title ?? contents.label },
  });
  return { pageCount, bytes };
}
