// Saves what can be saved of a cut or damaged file, by looking for its page boxes instead of trusting its index.

import { hasBytes } from "../../core/bytes.js";
import { at, checkAborted, describeAt, hasCode, JpmError, locate } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import type { CodedDocument, CodedPage } from "../model/coded-page.js";
import { pageNumbers } from "../model/outline.js";
import { addressKey, type BoxAddress, readLocator, readTree } from "../read/collections.js";
import { guardCopy } from "../read/compare-origin.js";
import { readFileHeader } from "../read/file-header.js";
import { readFileLevel } from "../read/file-level.js";
import type { JpmFile } from "../read/jpm-file.js";
import { narrowToAddress, warnIfAddressed } from "../read/page-address.js";
import { DocumentReader } from "../read/reader.js";
import { hasNumberedLink, relinkSelection } from "./links.js";
import { salvagePage, unlessDamaged } from "./repair-page.js";

export interface Salvage extends CodedDocument {
  /** What could not be saved, a line each. It is complete once all the pages have been taken. */
  losses: string[];
}

const CHUNK_BYTES = 4 * 2 ** 20;
/** A page header box's own header, which directly follows that of its page box. */
const PAGE_HEADER = "\0\0\0\x16phdr";

async function findPageBoxes(file: JpmFile): Promise<BoxAddress[]> {
  const found: BoxAddress[] = [];
  const { size } = file.source;
  const longest = 16 + PAGE_HEADER.length;
  const letter = "h".charCodeAt(0);
  for (let start = 0; start < size; start += CHUNK_BYTES) {
    const bytes = await file.readRange(start, Math.min(CHUNK_BYTES + longest, size - start));
    for (let hit = bytes.indexOf(letter); hit >= 0; hit = bytes.indexOf(letter, hit + 1)) {
      const header = hit - PAGE_HEADER.indexOf("h");
      if (!hasBytes(bytes, PAGE_HEADER, header)) continue;
      const box = [header - 8, header - 16].find(
        (offset) => offset >= 0 && offset < CHUNK_BYTES && hasBytes(bytes, "page", offset + 4),
      );
      if (box !== undefined)
        checkLimit("pages", found.push({ file: file.key, offset: start + box, length: 0 }), file.limits);
    }
  }
  return found;
}

/** The index's order, with the pages that it misses put in place of its dead entries, or else at the end. */
function mendOrder(listed: readonly BoxAddress[], found: BoxAddress[], home: string): BoxAddress[] {
  const [listedKeys, foundKeys] = [listed, found].map((addresses) => new Set(addresses.map(addressKey)));
  const strays = found.filter((address) => !listedKeys.has(addressKey(address))).reverse();
  const order = listed.map(
    (address) => (address.file === home && !foundKeys.has(addressKey(address)) && strays.pop()) || address,
  );
  return [...order, ...strays.reverse()];
}

/**
 * With no index, the locators of pages that all stand in one collection still show where others are missing, which
 * keeps the numbers in links and messages true. The gaps must be no more than the header has pages for.
 */
async function withGaps(file: JpmFile, found: BoxAddress[]): Promise<(BoxAddress | undefined)[]> {
  const pageCount = (await unlessDamaged(() => readFileHeader(file)))?.header.pageCount ?? 0;
  if (pageCount <= found.length) return found;
  const order: (BoxAddress | undefined)[] = [];
  let collection: number | undefined;
  for (const address of found) {
    const locator = await unlessDamaged(async () => readLocator((await readTree(file.files, address, "page")).node));
    const { offset = collection, index = order.length } = locator ?? {};
    collection ??= offset;
    if (offset !== collection || index < order.length || index >= pageCount) return found;
    checkLimit("pages", index, file.limits);
    while (order.length < index) order.push(undefined);
    order.push(address);
  }
  return order;
}

/** The document that the file's surviving pages make. */
export async function salvage(file: JpmFile): Promise<Salvage> {
  const losses: string[] = [];
  /** Damage is noted and passed over. Anything else, such as a failing disk or a fault of ours, stops the work. */
  async function attempt<T>(
    lost: string | undefined,
    page: number | undefined,
    work: () => Promise<T>,
  ): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (!hasCode(error, "damaged", "limit")) throw locate(error, { file: file.source.name, page });
      if (lost) losses.push(describeAt(`${lost}: ${error.reason}`, { file: file.source.name, page }));
      return undefined;
    }
  }

  warnIfAddressed(file);
  const reader = await attempt(
    "the index is lost, with the title and outline, so pages are in file order",
    undefined,
    () => DocumentReader.ofFile(file),
  );
  if (reader?.entries.some((entry) => entry.file !== file.key)) {
    guardCopy(reader, narrowToAddress);
    await attempt(undefined, undefined, async () => reader.checkOrigin?.());
  }
  const contents = reader && (await attempt("the title and outline are lost", undefined, () => reader.contents()));
  const listed = reader?.entries ?? [];
  const found = await findPageBoxes(file);
  const order = reader ? mendOrder(listed, found, file.key) : await withGaps(file, found);
  if (order.length === 0) throw new JpmError("damaged", "no page can be found in the file", { file: file.source.name });
  for (let number = listed.length + 1; number <= order.length; number++) contents?.entries.push(number);
  const onDamage = ({ reason }: JpmError): void => {
    losses.push(describeAt(`any file metadata after the damage is lost: ${reason}`, { file: file.source.name }));
  };
  const { metadata, thumbnail } = await readFileLevel(file, [], { onDamage });

  const pageCount = order.length;
  const kept = new Map<number, BoxAddress>();
  function tryPage(number: number): Promise<CodedPage | undefined> {
    checkAborted(file.files.options.signal);
    return attempt("the page is lost", number, async () => {
      const address = order[number - 1];
      if (!address) throw new JpmError("damaged", "its box cannot be found");
      const saved = await salvagePage(file.files, address);
      for (const loss of saved.losses) losses.push(describeAt(loss, { file: file.source.name, page: number }));
      kept.set(number, address);
      return saved.page;
    });
  }
  /** A link may lead forward, so from the first page that has one, it must be known beforehand which pages are kept. */
  async function* relinkedFrom(first: number, page: CodedPage): AsyncGenerator<CodedPage | null> {
    for (let number = first + 1; number <= pageCount; number++) await tryPage(number);
    const relink = relinkSelection([...kept.keys()], { pageCount, contents }, file.limits);
    yield at({ page: first }, async () => relink(page));
    for (let number = first + 1; number <= pageCount; number++) {
      const address = kept.get(number);
      yield address ? at({ page: number }, async () => relink((await salvagePage(file.files, address)).page)) : null;
    }
  }
  async function* pages(): AsyncGenerator<CodedPage | null> {
    for (const number of pageNumbers(pageCount)) {
      const page = await tryPage(number);
      // Text that is over a limit may have links too.
      const mayLink =
        page && ((await attempt(undefined, number, () => hasNumberedLink(page, file.limits, contents))) ?? true);
      if (mayLink) return yield* relinkedFrom(number, page);
      yield page ?? null;
    }
  }
  return { pageCount, pages: pages(), contents, metadata, thumbnail, losses };
}
