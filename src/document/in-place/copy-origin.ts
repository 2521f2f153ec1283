// Whether a client copy and its origin are still one document.
import { crc32 } from "../../core/crc32.js";
import { JpmError } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import { originVersion } from "../format/private-boxes.js";
import { streamsOf } from "../model/coded-page.js";
import { pageNumbers } from "../model/outline.js";
import type { StoredData } from "../read/parse-page.js";
import type { DocumentReader } from "../read/reader.js";
import { lastingEntry } from "../transform/pointer-document.js";
import { encodeJpm } from "../write/writer.js";
import type { EditableFile } from "./growing-file.js";

const REMEDY = "remove it, or choose another name";
/** This many pages are compared at once. */
const PAGES_AHEAD = 4;

export function versionOf({ file: { source } }: DocumentReader): { size: number; version: string } {
  return { size: source.size, version: `${source.name}\n${source.version ?? ""}` };
}

/** A value as text, in which bytes, and the places where bytes are stored, stand for their checksums. */
function digest(value: unknown): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key, item) {
    const raw = this[key];
    if (raw instanceof Uint8Array) return crc32(raw);
    return key === "data" ? (raw as StoredData).checksum : item;
  });
}

async function hasSamePage(copy: DocumentReader, origin: DocumentReader, number: number): Promise<boolean> {
  if (copy.location(number)) return digest(copy.entry(number)) === digest(lastingEntry(origin, number));
  const [ours, theirs] = await Promise.all([copy.page(number), origin.page(number)]);
  const hasChecksums = streamsOf(theirs.layout).every(({ data }) => data.checksum !== undefined);
  if (hasChecksums && digest(ours.layout) === digest(theirs.layout)) return true;
  // Another writer's page has no checksums, and was put into our form when it was copied.
  const pages = await Promise.all([copy.load(ours), origin.load(theirs)]);
  const [a, b] = await Promise.all(pages.map((page) => encodeJpm([page])));
  return digest(a) === digest(b);
}

async function besidePagesOf(reader: DocumentReader): Promise<string> {
  const { metadata, thumbnail } = await reader.besidePages();
  return digest([await reader.contents(), metadata, thumbnail?.data]);
}

/** Compares the index, the metadata and the pages that the copy holds. */
async function isSameDocument(copy: DocumentReader, origin: DocumentReader): Promise<boolean> {
  if ((await besidePagesOf(copy)) !== (await besidePagesOf(origin))) return false;
  const numbers = pageNumbers(copy.entries.length);
  for await (const isSame of mapOrdered(numbers, PAGES_AHEAD, (number) => hasSamePage(copy, origin, number))) {
    if (!isSame) return false;
  }
  return true;
}

/**
 * Fails unless `copy`, which reads `target`, is a copy of `origin`. Returns a function to call before each page is
 * added, since the origin's validator may change at any request.
 */
export async function watchOrigin(
  target: EditableFile,
  copy: DocumentReader,
  origin: DocumentReader,
): Promise<() => Promise<void>> {
  const box = (await copy.besidePages()).boxes.find(originVersion.is);
  const stored = box && originVersion.find([box]);
  if (!stored) throw new JpmError("io", `the file is there already, and is not a fetched copy; ${REMEDY}`);
  const [url] = stored.version.split("\n");
  if (url !== origin.name) throw new JpmError("io", `this is a copy of another document, ${url}; ${REMEDY}`);
  const isSameSize = stored.size === origin.file.source.size && copy.entries.length === origin.entries.length;
  let isCompared = false;
  const check = async (): Promise<void> => {
    if (isCompared || (isSameSize && stored.version === versionOf(origin).version)) return;
    if (!isSameSize || !(await isSameDocument(copy, origin))) {
      const reason = `the origin has changed since this copy was made, so their pages must not be mixed; ${REMEDY}`;
      throw new JpmError("changed", reason);
    }
    isCompared = true;
    // The two versions may differ in pages that are yet to come, so the stored validator must never match again.
    // No validator ends in a space.
    if (!stored.version.endsWith("\n"))
      await target.write(box.header.offset + box.header.length - 1, Uint8Array.of(0x20));
  };
  await check();
  return check;
}
