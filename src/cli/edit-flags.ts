// Turns the flags of `jpmkit edit` into the library's description of an edit.
import { hasCode, JpmError } from "../core/error.js";
import type { Dpi, KeptBox } from "../document/model/coded-page.js";
import { pageNumbers } from "../document/model/outline.js";
import { countingLabels } from "../document/model/page-labels.js";
import { findPages, type PageFinder } from "../document/model/page-names.js";
import type { DocumentEdit, PageEdit } from "../document/transform/edit.js";
import {
  type EditFileOptions,
  readAnnotationFile,
  readMetadataFile,
  readOutlineFile,
  readTextSource,
} from "../node/ingest/edit-files.js";
import { type DescriptionFlags, descriptionFrom } from "./description-flags.js";

export interface EditFlags extends DescriptionFlags {
  order?: string;
  remove?: string;
  title?: string;
  outline?: string;
  metadata?: string[];
  rights?: string[];
  removeMetadata?: boolean;
  pages?: string;
  rotate?: string[];
  label?: string[];
  number?: string[];
  dpi?: Dpi;
  text?: string;
  encoding?: string;
  annotations?: string;
  addAnnotations?: string;
  pageMetadata?: string[];
}

/** Reads `[RANGE=]VALUE`. Without a range of its own it is for `pages`, and its value may hold an equals sign. */
async function ranged(
  argument: string,
  pages: string | undefined,
  document: PageFinder,
): Promise<{ numbers: number[]; value: string; hasRange: boolean }> {
  const [, range, value] = /^((?:"[^"]*"|[^=])+)=(.*)$/s.exec(argument) ?? [];
  try {
    if (range !== undefined) return { numbers: await findPages(range, document), value, hasRange: true };
  } catch (error) {
    if (pages === undefined || /^[\d\s,-]+$/.test(range) || !hasCode(error, "usage")) throw error;
  }
  return { numbers: await findPages(pages, document), value: argument, hasRange: pages !== undefined };
}

async function rotationsFrom({ rotate = [], pages }: EditFlags, document: PageFinder): Promise<Map<number, number>> {
  const rotations = new Map<number, number>();
  for (const argument of rotate) {
    const { numbers, value: degrees } = await ranged(argument, pages, document);
    if (!/^[-+]?\d+$/.test(degrees) || Number(degrees) % 90 !== 0) {
      throw new JpmError("usage", `--rotate takes 90, 180 or 270, as in 90 or 2,5-7=90, not "${degrees}"`);
    }
    for (const number of numbers) rotations.set(number, Number(degrees));
  }
  return rotations;
}

async function labelsFrom(
  { number: numberings = [], label = [], pages }: EditFlags,
  document: PageFinder,
): Promise<Map<number, string | null>> {
  const labels = new Map<number, string | null>();
  for (const argument of numberings) {
    const { numbers, value: first } = await ranged(argument, pages, document);
    for (const [index, text] of countingLabels(first, numbers.length).entries()) labels.set(numbers[index], text);
  }
  for (const argument of label) {
    const { numbers, value: text, hasRange } = await ranged(argument, pages, document);
    if (!hasRange) throw new JpmError("usage", `--label needs a page, as in --label "1=${text}"`);
    for (const number of numbers) labels.set(number, text || null);
  }
  return labels;
}

async function orderFrom({ order, remove }: EditFlags, document: PageFinder): Promise<number[]> {
  const first = await findPages(order ?? [], document);
  const [placed, removed] = [new Set(first), new Set(await findPages(remove ?? [], document))];
  return [...first, ...pageNumbers(document.pageCount).filter((number) => !placed.has(number))].filter(
    (number) => !removed.has(number),
  );
}

export async function editFrom(
  flags: EditFlags,
  document: PageFinder,
  options: EditFileOptions,
): Promise<DocumentEdit> {
  const reading = { ...options, encoding: flags.encoding };
  const { pageCount } = document;
  const { title, outline, text, annotations, removeMetadata, dpi } = flags;
  const numbers = await findPages(flags.pages, document);
  const chosen = new Set(numbers);
  const boxesOf = (names: string[] = [], type: "xml " | "jp2i" = "xml "): Promise<KeptBox[]> =>
    Promise.all(names.map((name) => readMetadataFile(name, type, reading)));
  const isFile = (name: string | undefined): name is string => name !== undefined && name !== "none";

  const rotations = await rotationsFrom(flags, document);
  const labels = await labelsFrom(flags, document);
  const textOf = isFile(text) ? await readTextSource(text, numbers, pageCount, reading) : undefined;
  const [replacing, adding] = await Promise.all(
    [annotations, flags.addAnnotations].map((name) =>
      isFile(name) ? readAnnotationFile(name, numbers, document, reading) : undefined,
    ),
  );
  const pageMetadata = await boxesOf(flags.pageMetadata);

  async function page(number: number): Promise<PageEdit> {
    const named = { rotate: rotations.get(number), label: labels.get(number) };
    if (!chosen.has(number)) return named;
    return {
      ...named,
      dpi,
      text: text === "none" ? null : await textOf?.(number),
      annotations: annotations === undefined ? undefined : (replacing?.get(number) ?? []),
      addAnnotations: adding?.get(number),
      removeMetadata,
      addMetadata: pageMetadata,
    };
  }
  return {
    pages: await orderFrom(flags, document),
    title: title === "" ? null : title,
    outline: isFile(outline)
      ? await readOutlineFile(outline, document, labels, reading)
      : outline === "none"
        ? []
        : undefined,
    ...descriptionFrom(flags),
    removeMetadata: removeMetadata && flags.pages === undefined,
    addMetadata: [...(await boxesOf(flags.metadata)), ...(await boxesOf(flags.rights, "jp2i"))],
    page,
  };
}
