// Turns the flags of `jpmkit edit` into the library's description of an edit.
import { JpmError } from "../core/error.js";
import type { Dpi, KeptBox } from "../document/model/coded-page.js";
import { countingLabels } from "../document/model/page-labels.js";
import { selectPages } from "../document/model/page-range.js";
import type { DocumentEdit, PageEdit } from "../document/transform/edit.js";
import {
  type EditFileOptions,
  readAnnotationFile,
  readMetadataFile,
  readOutlineFile,
  readTextSource,
} from "../node/ingest/edit-files.js";

export interface EditFlags {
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
  annotations?: string;
  addAnnotations?: string;
  pageMetadata?: string[];
}

type Select = (range: string | undefined) => number[];

/** Splits `RANGE=VALUE`. */
function ranged(argument: string): [range: string | undefined, value: string] {
  const match = /^([\d\s,-]+)=(.*)$/s.exec(argument);
  return match ? [match[1], match[2]] : [undefined, argument];
}

function rotationsFrom({ rotate = [], pages }: EditFlags, select: Select): Map<number, number> {
  const rotations = new Map<number, number>();
  for (const [range = pages, degrees] of rotate.map(ranged)) {
    if (!/^[-+]?\d+$/.test(degrees) || Number(degrees) % 90 !== 0) {
      throw new JpmError("usage", `--rotate takes 90, 180 or 270, as in 90 or 2,5-7=90, not "${degrees}"`);
    }
    for (const number of select(range)) rotations.set(number, Number(degrees));
  }
  return rotations;
}

function labelsFrom(
  { number: numberings = [], label = [], pages }: EditFlags,
  select: Select,
): Map<number, string | null> {
  const labels = new Map<number, string | null>();
  for (const [range = pages, first] of numberings.map(ranged)) {
    const numbers = select(range);
    for (const [index, text] of countingLabels(first, numbers.length).entries()) labels.set(numbers[index], text);
  }
  for (const [range = pages, text] of label.map(ranged)) {
    if (range === undefined) throw new JpmError("usage", `--label needs a page, as in --label "1=${text}"`);
    for (const number of select(range)) labels.set(number, text || null);
  }
  return labels;
}

function orderFrom({ order, remove }: EditFlags, select: Select): number[] {
  const first = order === undefined ? [] : select(order);
  const [placed, removed] = [new Set(first), new Set(remove === undefined ? [] : select(remove))];
  return [...first, ...select(undefined).filter((number) => !placed.has(number))].filter(
    (number) => !removed.has(number),
  );
}

export async function editFrom(
  flags: EditFlags,
  { file, pageCount }: { file: string; pageCount: number },
  reading: EditFileOptions,
): Promise<DocumentEdit> {
  const select: Select = (range) => selectPages(range, pageCount, file);
  const { title, outline, text, annotations, removeMetadata, dpi } = flags;
  const numbers = select(flags.pages);
  const chosen = new Set(numbers);
  const boxesOf = (names: string[] = [], type: "xml " | "jp2i" = "xml "): Promise<KeptBox[]> =>
    Promise.all(names.map((name) => readMetadataFile(name, type, reading)));
  const isFile = (name: string | undefined): name is string => name !== undefined && name !== "none";

  const rotations = rotationsFrom(flags, select);
  const labels = labelsFrom(flags, select);
  const textOf = isFile(text) ? await readTextSource(text, numbers, pageCount, reading) : undefined;
  const [replacing, adding] = await Promise.all(
    [annotations, flags.addAnnotations].map((name) =>
      isFile(name) ? readAnnotationFile(name, numbers, pageCount, reading) : undefined,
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
    pages: orderFrom(flags, select),
    title: title === "" ? null : title,
    outline: isFile(outline) ? await readOutlineFile(outline, reading) : outline === "none" ? [] : undefined,
    removeMetadata: removeMetadata && flags.pages === undefined,
    addMetadata: [...(await boxesOf(flags.metadata)), ...(await boxesOf(flags.rights, "jp2i"))],
    page,
  };
}
