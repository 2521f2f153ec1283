// The standard's URLs into a document, such as `book.jpm?page=17`, resolved by the client where the host does not.
import { hasCode, JpmError } from "../../core/error.js";
import type { ByteSource } from "../../source/source.js";
import { hasLabel } from "../format/label-boxes.js";
import type { Collection } from "../model/coded-page.js";
import { nestedIn, pagesOf } from "../model/contents.js";
import { lookUpPage, pageNumberOf } from "../model/page-names.js";
import { guardCopy } from "./compare-origin.js";
import { finderOf } from "./find-label.js";
import type { JpmFile } from "./jpm-file.js";
import { DocumentReader } from "./reader.js";
import { isHttp, type OpenOptions, openSource, parseUrl } from "./references.js";

/** What the query of a URL selects. */
export interface PageAddress {
  /** A number or a label. */
  page?: string;
  /** The label of the collection that `page` counts in. Alone, it selects all the collection's pages. */
  collection?: string;
  /** The parameters that select a part of a page or its metadata, which only a server resolves. */
  serverParameters: string[];
  /** The URL of the whole file. */
  file: string;
}

const SERVER_PARAMETERS = ["obj", "type", "index", "mtype"];

/** Only a `.jpm` name counts, since to a script such as `index.php` a `page` parameter means something else. */
export function parsePageAddress(location: string | undefined): PageAddress | undefined {
  const url = location !== undefined && isHttp(location) ? parseUrl(location) : undefined;
  if (!url || !/\.jpg?m$/i.test(url.pathname)) return undefined;
  // The reply to a search is a list of hits, to which the other parameters have been applied already.
  if (url.searchParams.has("search")) return undefined;
  const [page, collection] = ["page", "coll"].map((name) => url.searchParams.get(name) || undefined);
  if (page === undefined && collection === undefined) return undefined;
  const serverParameters = SERVER_PARAMETERS.filter((name) => url.searchParams.has(name));
  // The other parameters stay exactly as they were written, since they may be signed.
  const others = url.search.slice(1).split("&");
  url.search = others
    .filter((pair) => !["page", "coll", "format", ...serverParameters].includes(pair.split("=")[0]))
    .join("&");
  return { page, collection, serverParameters, file: url.href };
}

/** The first collection with this label. `main` always names the main one. */
export function findCollection(main: Collection, label: string): Collection | undefined {
  const withNested = (collection: Collection): Collection[] => [
    collection,
    ...nestedIn(collection).flatMap(withNested),
  ];
  return label === "main" ? main : withNested(main).find((collection) => hasLabel(collection, label));
}

/** The pages of the collection with this label. It fails if there is none. */
export function pagesOfCollection(main: Collection, label: string, file: string | undefined): number[] {
  const found = findCollection(main, label);
  if (found) return pagesOf(found);
  throw new JpmError("usage", `no collection has the label "${label}"`, { file });
}

/** Whether one page that came in reply is the page that was asked for, and not all that a static file holds. */
async function isServersChoice(reader: DocumentReader, address: PageAddress, signal?: AbortSignal): Promise<boolean> {
  const { page, collection, file } = address;
  if (page === undefined || reader.entries.length > 1) return false;
  if (collection === undefined && (await lookUpPage(page, finderOf(reader), signal)) === 1) return true;
  try {
    const whole = await openSource(file, { ...reader.file.files.options, signal });
    await whole.close?.();
    return whole.size !== reader.file.source.size;
  } catch (error) {
    // A host that gives the page and withholds the file has understood the query.
    if (hasCode(error, "io", "limit")) return true;
    throw error;
  }
}

/** The document with only the pages that its URL selects. */
async function selectAddressed(reader: DocumentReader, signal?: AbortSignal): Promise<DocumentReader> {
  const address = parsePageAddress(reader.name);
  if (!address || (await isServersChoice(reader, address, signal))) return reader;
  const { page, collection, serverParameters } = address;
  for (const name of serverParameters)
    reader.file.files.options.onWarning?.(
      `${reader.name}: the host does not answer "${name}", so whole pages are read`,
    );
  const among =
    collection === undefined ? undefined : pagesOfCollection(await reader.contents(signal), collection, reader.name);
  if (page === undefined) return reader.narrowedTo(among ?? []);
  const place = await pageNumberOf(page, finderOf(reader, among), signal);
  return reader.narrowedTo([among?.[place - 1] ?? place]);
}

/** The document as its user means it: the pages that its URL selects, and of a client copy only those of one version. */
export function narrowToAddress(reader: DocumentReader, signal?: AbortSignal): Promise<DocumentReader> {
  guardCopy(reader, selectAddressed);
  return selectAddressed(reader, signal);
}

/** Warns, for work on a file and not on its pages, that the query of its URL is left to the host. */
export function warnIfAddressed({ source: { name }, files }: JpmFile): void {
  if (!parsePageAddress(name)) return;
  files.options.onWarning?.(`${name}: all that the host sends is taken, which from a static host is every page`);
}

/** Opens a document, or the pages of it that its URL selects. It takes the source over, and closes it on failure. */
export async function openAddressed(source: ByteSource, options: OpenOptions): Promise<DocumentReader> {
  const reader = await DocumentReader.open(source, options);
  try {
    return await narrowToAddress(reader, options.signal);
  } catch (error) {
    await reader.close();
    throw error;
  }
}
