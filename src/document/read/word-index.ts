// Asks a file's word index which pages to read. The index only rules pages out; the hits come from the pages.
import { inflateWithin } from "../../../htx/compression.js";
import { editsTo, parseQuery, type QueryOptions, type Term } from "../../../htx/search/query.js";
import { FOLDING_VERSION } from "../../../htx/search/tokens.js";
import { crc32 } from "../../core/crc32.js";
import { describeAt, hasCode, type JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { mapOrdered } from "../../core/map-ordered.js";
import { type Chunk, wordIndexPointer } from "../format/private-boxes.js";
import {
  type Block,
  damagedIndex,
  decodeDirectory,
  decodeKeys,
  decodeLabels,
  decodePostings,
  type PageLabels,
  pageTableChecksum,
  type Segment,
  UNINDEXED_KEY,
} from "../format/word-index.js";
import type { LabelAndMetadata } from "../model/coded-page.js";
import { pageNumbers } from "../model/outline.js";
import { totalLength } from "./expand.js";
import type { JpmFile } from "./jpm-file.js";
import type { DocumentReader } from "./reader.js";

/** Of a long phrase, only this many words are looked up: the longest, which tend to be the rarest. */
const MAX_TERMS = 4;
/** Reading this many pages costs less than going through all of a segment's keys. */
const FEW_PAGES = 4;
/** More chunks than this are fetched with one request, along with what lies between them. */
const MAX_REQUESTS = 8;
const SEGMENTS_AHEAD = 4;

/** The segments of each document's index. There are none once it has been found stale or damaged. */
const knownSegments = new WeakMap<DocumentReader, Segment[]>();

/** Reads chunks, and gives what `decode` makes of each. */
async function readChunks<Value>(
  file: JpmFile,
  chunks: readonly Chunk[],
  decode: (bytes: Uint8Array, index: number) => Value,
  signal?: AbortSignal,
): Promise<Value[]> {
  const start = chunks.reduce((least, { offset }) => Math.min(least, offset), Number.POSITIVE_INFINITY);
  const end = chunks.reduce((most, { offset, length }) => Math.max(most, offset + length), 0);
  const span = chunks.length > MAX_REQUESTS ? [{ offset: start, length: end - start }] : [];
  checkLimit("textBytes", totalLength([...chunks, ...span]), file.limits);
  const stored = await file.read([...chunks, ...span], signal);
  let inflatedBytes = 0;
  return chunks.map(({ checksum }, index) => {
    if (crc32(stored[index]) !== checksum) throw damagedIndex("it does not match its checksums");
    const bytes = inflateWithin(stored[index], file.limits);
    inflatedBytes += bytes.length;
    checkLimit("textBytes", inflatedBytes, file.limits);
    return decode(bytes, index);
  });
}

type IndexedPages = Pick<DocumentReader, "file" | "entries">;

function faultOf({ reason }: JpmError): string {
  return `the word index is not used (${reason}); "jpmkit optimize" makes a new one`;
}

async function readSegments({ file, entries }: IndexedPages, signal?: AbortSignal): Promise<Segment[]> {
  const box = await file.findWordIndexPointer(signal);
  const pointer = box && wordIndexPointer.find([box]);
  if (!pointer?.length) return [];
  const [directory] = await readChunks(file, [pointer], decodeDirectory, signal);
  if (directory.folding !== FOLDING_VERSION) throw damagedIndex("it is of another version");
  const count = directory.segments.reduce((sum, { pageCount }) => sum + pageCount, 0);
  const covered = entries.slice(0, count);
  const isHere = covered.length === count && covered.every((entry) => entry.file === file.key);
  if (!isHere || pageTableChecksum(covered) !== directory.pageTableChecksum)
    throw damagedIndex("the pages have changed since it was made");
  return directory.segments;
}

/** Asks the index, if there is one. One that cannot be believed gets a warning, and is not asked again. */
async function ask<Answer>(
  reader: DocumentReader,
  signal: AbortSignal | undefined,
  question: (segments: Segment[]) => Promise<Answer>,
): Promise<Answer | undefined> {
  const whole = reader.narrowing?.whole ?? reader;
  try {
    const segments = knownSegments.get(whole) ?? (await readSegments(whole, signal));
    knownSegments.set(whole, segments);
    return segments.length > 0 ? await question(segments) : undefined;
  } catch (error) {
    if (!hasCode(error, "damaged", "limit")) throw error;
    knownSegments.set(whole, []);
    reader.file.files.options.onWarning?.(describeAt(faultOf(error), { file: reader.name }));
    return undefined;
  }
}

/** Reads every chunk of a file's index. One that is stale or damaged has no segments, and a `fault` that says why. */
export async function checkWordIndex(
  document: IndexedPages,
  signal?: AbortSignal,
): Promise<{ segments: Segment[]; fault?: string }> {
  try {
    const segments = await readSegments(document, signal);
    for (const { labels, blocks } of segments) {
      const chunks = [labels, ...blocks.flatMap(({ keys, postings }) => [keys, postings])];
      await readChunks(document.file, chunks, () => undefined, signal);
    }
    return { segments };
  } catch (error) {
    if (!hasCode(error, "damaged", "limit")) throw error;
    return { segments: [], fault: faultOf(error) };
  }
}

/** Whether what a term matches can start with anything, so that all keys must be tried. */
function needsAllKeys({ maxEdits, isOpenAtStart }: Term): boolean {
  return maxEdits > 0 || isOpenAtStart;
}

function mayHold(blocks: readonly Block[], index: number, term: Term): boolean {
  const [first, next] = [blocks[index].firstKey, blocks.at(index + 1)?.firstKey];
  const holds = ([start, ...rest]: string[]): boolean =>
    (first <= start && (next === undefined || start < next)) ||
    ((term.isOpenAtEnd || rest.length > 0) && first.startsWith(start));
  return needsAllKeys(term) || term.spellings.some(holds);
}

/** The pages of a segment that have a word for each term, in the order of the terms. */
async function pagesOfTerms(
  file: JpmFile,
  { blocks, pageCount }: Segment,
  terms: readonly Term[],
  signal?: AbortSignal,
): Promise<Set<number>[]> {
  const opened = blocks.filter((_, index) => terms.some((term) => mayHold(blocks, index, term)));
  const matched = await readChunks(
    file,
    opened.map(({ keys }) => keys),
    (bytes, index) => {
      const keys = decodeKeys(bytes);
      const places = terms.map((term) => [...keys.keys()].filter((at) => editsTo(term, [keys[at]]) !== undefined));
      return { chunk: opened[index].postings, keyCount: keys.length, places };
    },
    signal,
  );
  const useful = matched.filter(({ places }) => places.some(({ length }) => length > 0));
  const found = terms.map(() => new Set<number>());
  await readChunks(
    file,
    useful.map(({ chunk }) => chunk),
    (bytes, index) => {
      const { keyCount, places } = useful[index];
      const lists = decodePostings(bytes, keyCount, pageCount);
      for (const [nth, pages] of found.entries())
        for (const at of places[nth]) for (const page of lists[at]) pages.add(page);
    },
    signal,
  );
  return found;
}

const UNINDEXED: Term = { spellings: [[UNINDEXED_KEY]], maxEdits: 0, isOpenAtStart: false, isOpenAtEnd: false };

/** The pages of a segment that may have all these terms, or whose words it does not know. */
async function candidatesIn(file: JpmFile, segment: Segment, terms: Term[], signal?: AbortSignal): Promise<number[]> {
  const letters = ({ spellings }: Term): number => spellings[0].join("").length;
  // A Korean word is compared with runs of syllables, which are not keys.
  const telling = terms
    .filter((term) => letters(term) > 0 && !term.spansSyllables)
    .sort((a, b) => letters(b) - letters(a));
  const [direct, scanned] = [false, true].map((kind) =>
    telling.filter((term) => needsAllKeys(term) === kind).slice(0, MAX_TERMS),
  );
  const hasUnindexed = segment.blocks.at(0)?.firstKey === UNINDEXED_KEY;
  const [unindexed = []] = hasUnindexed ? await pagesOfTerms(file, segment, [UNINDEXED], signal) : [];
  let pages = pageNumbers(segment.pageCount);
  for (const group of [direct, scanned]) {
    if (group === scanned && direct.length > 0 && pages.length <= FEW_PAGES) break;
    const found = await pagesOfTerms(file, segment, group, signal);
    pages = pages.filter((page) => found.every((having) => having.has(page)));
  }
  return [...pages, ...unindexed];
}

/** For each page of the document, its number among those of the whole file. */
function numbersInFile({ narrowing, entries }: DocumentReader): readonly number[] {
  return narrowing?.numbers ?? pageNumbers(entries.length);
}

/** The pages that may have a hit, in order, or `undefined` if there is no index to tell. */
export function candidatePages(
  reader: DocumentReader,
  query: string,
  { signal, ...options }: QueryOptions & { signal?: AbortSignal } = {},
): Promise<number[] | undefined> {
  const readings = parseQuery(query, options);
  return ask(reader, signal, async (segments) => {
    const found = new Set<number>();
    let covered = 0;
    const search = async (segment: Segment): Promise<[Segment, number[][]]> => [
      segment,
      await Promise.all(readings.map(({ terms }) => candidatesIn(reader.file, segment, terms, signal))),
    ];
    for await (const [{ pageCount }, lists] of mapOrdered(segments, SEGMENTS_AHEAD, search)) {
      for (const page of lists.flat()) found.add(covered + page);
      covered += pageCount;
    }
    return numbersInFile(reader).flatMap((number, index) => (number > covered || found.has(number) ? index + 1 : []));
  });
}

/** The labels of the pages of each list of segments, so that many lookups read them once. */
const knownLabels = new WeakMap<Segment[], (LabelAndMetadata | undefined)[]>();

/** The labels that the index holds, from page 1 on. A page that it does not know has no entry. */
export async function labelsInIndex(
  reader: DocumentReader,
  signal?: AbortSignal,
): Promise<(LabelAndMetadata | undefined)[]> {
  const all = await ask(reader, signal, async (segments) => {
    const read = ({ labels, pageCount }: Segment): Promise<PageLabels[]> =>
      readChunks(reader.file, [labels], (bytes) => decodeLabels(bytes, pageCount), signal);
    const labels =
      knownLabels.get(segments) ??
      (await Promise.all(segments.map(read))).flat(2).map((list) => (list ? { otherLabels: list } : undefined));
    knownLabels.set(segments, labels);
    return labels;
  });
  return (all && reader.narrowing?.numbers.map((number) => all[number - 1])) ?? all ?? [];
}
