// Whether a client copy and its origin are still one document.
import { crc32 } from "../../core/crc32.js";
import { JpmError } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import { originVersion } from "../format/private-boxes.js";
import { type CodedPage, streamsOf } from "../model/coded-page.js";
import { pageNumbers } from "../model/outline.js";
import type { JpmFile } from "./jpm-file.js";
import type { StoredData } from "./parse-page.js";
import { DocumentReader } from "./reader.js";
import { isHttp } from "./references.js";

/** This many pages are compared at once. */
const PAGES_AHEAD = 4;

/** What a copy records of its origin. The version is the URL, a line feed and the validator. */
interface OriginVersion {
  size: number;
  version: string;
}

export function versionOf({ source }: JpmFile): OriginVersion {
  return { size: source.size, version: `${source.name}\n${source.version ?? ""}` };
}

/** Whether the origin says that it is the stored version. A host that states no more than a size says nothing. */
export function hasVersion(origin: JpmFile, stored: OriginVersion): boolean {
  const { size, version } = versionOf(origin);
  return size === stored.size && version === stored.version && !version.endsWith(`\n${size}`);
}

export function changedOrigin(remedy: string): JpmError {
  const reason = "the origin has changed since this copy was made, so their pages must not be mixed";
  return new JpmError("changed", `${reason}; ${remedy}`);
}

/** A value as text, in which bytes, and the places where bytes are stored, stand for their checksums. */
function digest(value: unknown): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key, item) {
    const raw = this[key];
    if (raw instanceof Uint8Array) return crc32(raw);
    return key === "data" ? (raw as StoredData).checksum : item;
  });
}

/** The parts of a page that writing it again leaves as they are. */
function substanceOf(page: CodedPage): string {
  const { width, height, rotation = 0, label, metadata = [], layoutObjects } = page;
  const windows = layoutObjects.map(({ x, y, width, height }) => [x, y, width, height]);
  return digest([width, height, rotation, label, metadata, windows, streamsOf(page).map(({ data }) => data)]);
}

async function hasSamePage(copy: DocumentReader, origin: DocumentReader, number: number): Promise<boolean> {
  if (copy.location(number)) {
    const [ours, theirs] = [copy.entry(number), origin.entry(number)];
    const isSameFile = ours.file === theirs.file || (ours.file === origin.name && !origin.location(number));
    return isSameFile && ours.offset === theirs.offset && ours.length === theirs.length;
  }
  const [ours, theirs] = await Promise.all([copy.page(number), origin.page(number)]);
  const hasChecksums = streamsOf(theirs.layout).every(({ data }) => data.checksum !== undefined);
  if (hasChecksums && digest(ours.layout) === digest(theirs.layout)) return true;
  // Another writer's page has no checksums, and was put into our form when it was copied.
  const [a, b] = await Promise.all([copy.load(ours), origin.load(theirs)]);
  return substanceOf(a) === substanceOf(b);
}

async function besidePagesOf(reader: DocumentReader): Promise<string> {
  const { metadata, thumbnail } = await reader.besidePages();
  return digest([await reader.contents(), metadata, thumbnail?.data]);
}

/** Compares the index, the metadata and the pages that the copy holds. An origin that has grown has only its pages compared. */
export async function isSameDocument(copy: DocumentReader, origin: DocumentReader): Promise<boolean> {
  const added = origin.entries.length - copy.entries.length;
  if (added < 0 || (added === 0 && (await besidePagesOf(copy)) !== (await besidePagesOf(origin)))) return false;
  const numbers = pageNumbers(copy.entries.length);
  for await (const isSame of mapOrdered(numbers, PAGES_AHEAD, (number) => hasSamePage(copy, origin, number))) {
    if (!isSame) return false;
  }
  return true;
}

/**
 * Has a client copy check its origin whenever a page is read from there. `narrow` selects the pages that the origin's
 * URL names.
 */
export function guardCopy(copy: DocumentReader, narrow: (origin: DocumentReader) => Promise<DocumentReader>): void {
  // One comparison is enough, since a source never gives bytes that contradict those that it has given.
  const verdicts = new WeakMap<JpmFile, Promise<boolean>>();
  const compare = async (file: JpmFile): Promise<boolean> =>
    isSameDocument(copy, await narrow(await DocumentReader.ofFile(file)));
  copy.checkOrigin = async (): Promise<void> => {
    // A copy names its origin by an absolute URL. Other documents are spared the search for the box.
    if (!(await copy.file.locations()).some(isHttp)) return;
    const stored = originVersion.find((await copy.besidePages()).boxes);
    if (!stored) return;
    const file = await copy.file.files.open(stored.version.split("\n")[0]);
    if (hasVersion(file, stored)) return;
    const verdict = verdicts.get(file) ?? compare(file);
    verdicts.set(file, verdict);
    verdict.catch(() => verdicts.delete(file));
    if (!(await verdict)) throw changedOrigin("fetch it again, under another name");
  };
}
