// Saves what can be saved of a cut or damaged file, by looking for its page boxes instead of trusting its index.
import { hasBytes } from "../../core/bytes.js";
import { describeAt, hasCode, JpmError, locate } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { type CodedDocument, type CodedPage, streamsOf } from "../model/coded-page.js";
import { addressKey, type BoxAddress, readTree } from "../read/collections.js";
import { readFileLevel } from "../read/file-level.js";
import type { JpmFile } from "../read/jpm-file.js";
import { loadPage } from "../read/load-page.js";
import { parsePage } from "../read/parse-page.js";
import { DocumentReader } from "../read/reader.js";

export interface Salvage extends CodedDocument {
  /** What could not be saved, a line each. It fills as `pages` is consumed. */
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
    for (let at = bytes.indexOf(letter); at >= 0; at = bytes.indexOf(letter, at + 1)) {
      const header = at - PAGE_HEADER.indexOf("h");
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

  const reader = await attempt(
    "the index is lost, with the title and outline, so pages are in file order",
    undefined,
    () => DocumentReader.ofFile(file),
  );
  const contents = reader && (await attempt("the title and outline are lost", undefined, () => reader.contents()));
  const listed = reader?.entries ?? [];
  const order = mendOrder(listed, await findPageBoxes(file), file.key);
  if (order.length === 0) throw new JpmError("damaged", "no page can be found in the file", { file: file.source.name });
  for (let number = listed.length + 1; number <= order.length; number++) contents?.entries.push(number);
  const onDamage = ({ reason }: JpmError): void => {
    losses.push(describeAt(`any file metadata after the damage is lost: ${reason}`, { file: file.source.name }));
  };
  const { metadata, thumbnail } = await readFileLevel(file, [], { onDamage });

  async function readPage(address: BoxAddress, number: number): Promise<CodedPage> {
    const { file: holder, node } = await readTree(file.files, address, "page");
    const stored = parsePage(node);
    const whole = await attempt(undefined, number, () => loadPage(holder, stored));
    const page = whole ?? (await loadPage(holder, { ...stored, text: undefined, thumbnail: undefined }));
    const place = { file: file.source.name, page: number };
    if (!whole) losses.push(describeAt("the page is saved without hidden text or thumbnail", place));
    if (streamsOf(page).some(({ wrongChecksum }) => wrongChecksum !== undefined)) {
      losses.push(describeAt("the page is kept, but it does not match its checksums", place));
    }
    return page;
  }
  async function* pages(): AsyncGenerator<CodedPage | null> {
    for (const [index, address] of order.entries()) {
      yield (await attempt("the page is lost", index + 1, () => readPage(address, index + 1))) ?? null;
    }
  }
  return { pageCount: order.length, pages: pages(), contents, metadata, thumbnail, losses };
}
