import { at } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { addressOf, type BoxAddress, isAuxiliary, isPage, readLocator } from "./collections.js";
import { DocumentReader, type PageRecord } from "./reader.js";

/** A page, and the document that numbers it. */
export interface Neighbour {
  reader: DocumentReader;
  number: number;
}

/** Looks for the neighbour in the page's primary collection, then in that collection's parent, and so on upwards. */
async function findNeighbour(
  { collections, file: { files } }: DocumentReader,
  record: PageRecord,
  step: 1 | -1,
): Promise<{ page: BoxAddress; listedIn: string } | undefined> {
  let { file, node } = record;
  for (let depth = 1, locator = readLocator(node); locator; depth++, locator = readLocator(node)) {
    checkLimit("nesting", depth, file.limits);
    const collection = await collections.load(await addressOf(file, locator));
    for (let index = locator.index + step; collection.entries[index]; index += step) {
      const entry = collection.entries[index];
      if (isAuxiliary(entry)) continue;
      const page = isPage(entry) ? entry : (await collections.pagesBelow(entry)).at(step > 0 ? 0 : -1);
      if (page) return { page, listedIn: collection.address.file };
    }
    file = await files.open(collection.address.file);
    node = collection.node;
  }
  return undefined;
}

/** The next or previous page by the primary collection, which may lie in another file. */
export function neighbourOf(reader: DocumentReader, record: PageRecord, step: 1 | -1): Promise<Neighbour | undefined> {
  return at({ file: reader.name, page: record.number }, async () => {
    // The page of a one-page file names no collection, but an index of such files still orders it.
    if (!readLocator(record.node)) {
      return reader.entries[record.number - 1 + step] && { reader, number: record.number + step };
    }
    const found = await findNeighbour(reader, record, step);
    if (!found) return undefined;
    const owner = reader.numberOf(found.page)
      ? reader
      : await DocumentReader.ofFile(await reader.file.files.open(found.listedIn));
    const number = owner.numberOf(found.page);
    return number === undefined ? undefined : { reader: owner, number };
  });
}
