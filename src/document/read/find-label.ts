import { failToLoad, hasCode } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import { hasLabel, hasLabelInAnyCase } from "../format/label-boxes.js";
import type { LabelAndMetadata } from "../model/coded-page.js";
import { pageNumbers } from "../model/outline.js";
import type { PageFinder } from "../model/page-names.js";
import { type DocumentReader, hasWordIndex } from "./reader.js";

/** Up to this many pages are simply all read, which also finds the first of two pages with one label. */
const FEW_PAGES = 200;

/** The labels of the pages that each reader has looked at, so that many lookups read a page once. */
const knownLabels = new WeakMap<DocumentReader, Map<number, LabelAndMetadata>>();

async function labelsOn(reader: DocumentReader, number: number, signal?: AbortSignal): Promise<LabelAndMetadata> {
  const known = knownLabels.get(reader) ?? new Map<number, LabelAndMetadata>();
  knownLabels.set(reader, known);
  try {
    const { label, otherLabels } = known.get(number) ?? (await reader.page(number, signal)).layout;
    known.set(number, { label, otherLabels });
    return { label, otherLabels };
  } catch (error) {
    if (hasCode(error, "damaged", "refused")) return {};
    throw error;
  }
}

/** The labels that the word index holds, from page 1 on. A page that it does not cover has no entry. */
async function indexedLabels(reader: DocumentReader, signal?: AbortSignal): Promise<(LabelAndMetadata | undefined)[]> {
  if (!(await hasWordIndex(reader, signal))) return [];
  return (await import("./word-index.js").catch(failToLoad)).labelsInIndex(reader, signal);
}

/**
 * The place among `numbers`, from 1, of a page with this label, given exactly or as its label box has it. Failing that,
 * it is the first that has it in another letter case.
 */
async function findLabel(
  reader: DocumentReader,
  numbers: readonly number[],
  label: string,
  signal?: AbortSignal,
): Promise<number | undefined> {
  const indexed = await indexedLabels(reader, signal);
  const labelsAt = async (number: number): Promise<LabelAndMetadata> =>
    indexed[number - 1] ?? labelsOn(reader, number, signal);

  // Printed page numbers mostly run at a fixed distance from the true ones, so a few probes save reading every page.
  const printed = (text: string | undefined): number => Number(/\d+/.exec(text ?? "")?.[0]);
  let guess = numbers.length - indexed.length > FEW_PAGES ? Math.ceil(numbers.length / 2) : Number.NaN;
  for (let probes = 0; probes < 6 && guess >= 1 && guess <= numbers.length; probes++) {
    const found = await labelsAt(numbers[guess - 1]);
    if (hasLabel(found, label)) return guess;
    guess += printed(label) - printed(found.label);
  }

  let place = 0;
  let inOtherCase: number | undefined;
  for await (const found of mapOrdered(numbers, 8, labelsAt)) {
    place++;
    if (hasLabel(found, label)) return place;
    if (hasLabelInAnyCase(found, label)) inOtherCase ??= place;
  }
  return inOtherCase;
}

/** Finds a document's pages by label. With `among`, only those pages count, and they are numbered from 1. */
export function finderOf(
  reader: DocumentReader,
  among?: readonly number[],
): PageFinder & Required<Pick<PageFinder, "findPage">> {
  const pageCount = (among ?? reader.entries).length;
  return {
    name: reader.name,
    pageCount,
    findPage: (label, { signal } = {}) => findLabel(reader, among ?? pageNumbers(pageCount), label, signal),
  };
}
