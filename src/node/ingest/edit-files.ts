// Reads the files that an edit takes its text, annotations, outline and metadata from.

import { stat } from "node:fs/promises";
import { parseAnnotations } from "../../../htx/json.js";
import type { Annotation } from "../../../htx/layout.js";
import type { Htx } from "../../../htx/model.js";
import { checkEncoding, decodeText } from "../../../htx/xml/encoding.js";
import { parseXml } from "../../../htx/xml/parse.js";
import { at, JpmError, type Warn } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import { plural } from "../../core/plural.js";
import type { KeptBox } from "../../document/model/coded-page.js";
import type { OutlineItem } from "../../document/model/outline.js";
import { parseOutline } from "../../document/model/outline-file.js";
import { resolveOutline } from "../../document/model/outline-file-pages.js";
import { type PageFinder, pageNumberOf } from "../../document/model/page-names.js";
import { onFile } from "../system/file-error.js";
import { listFolder, readInput } from "./input-file.js";
import { indexSidecars } from "./sidecars.js";
import { isEmptyText, readSidecars, readTextFile } from "./text-input.js";

export interface EditFileOptions {
  limits?: Partial<Limits>;
  encoding?: string;
  onWarning: Warn;
}

function withFileName(name: string, warn: Warn): Warn {
  return (message) => warn(`${name}: ${message}`);
}

/** Reads an outline. `newLabels` are those that the same edit gives to pages, or takes from them. */
export function readOutlineFile(
  name: string,
  document: PageFinder,
  newLabels: ReadonlyMap<number, string | null>,
  { encoding, onWarning }: EditFileOptions,
): Promise<OutlineItem[]> {
  const warn = withFileName(name, onWarning);
  const relabelled = new Map([...newLabels].sort(([a], [b]) => b - a).map(([number, label]) => [label, number]));
  async function find(label: string): Promise<number | undefined> {
    const number = relabelled.get(label) ?? (await document.findPage?.(label));
    return number === undefined || relabelled.has(label) || !newLabels.has(number) ? number : undefined;
  }
  return at({ file: name }, async () => {
    checkEncoding(encoding);
    const text = decodeText(await readInput({ name }), warn, encoding).replace(/^\ufeff+/, "");
    if (!/[^\s,;"]/.test(text)) throw new JpmError("damaged", "the file is empty; --outline none removes the outline");
    return resolveOutline(parseOutline(text), find, warn);
  });
}

/** Reads an XML file as a box of this type, byte for byte. */
export function readMetadataFile(name: string, type: "xml " | "jp2i", { limits }: EditFileOptions): Promise<KeptBox> {
  return at({ file: name }, async () => {
    const contents = await readInput({ name });
    const onMended = (reason: string): never => {
      throw new JpmError("damaged", `the XML is not well formed: ${reason}`);
    };
    parseXml(decodeText(contents), { limits, onMended, onEntity: () => {} });
    return { type, contents };
  });
}

/** Reads the annotations of each page. An annotation that names no page goes on all of `numbers`. */
export async function readAnnotationFile(
  name: string,
  numbers: readonly number[],
  document: PageFinder,
  reading: EditFileOptions,
): Promise<Map<number, Annotation[]>> {
  const chosen = new Set(numbers);
  const byPage = new Map<number, Annotation[]>();
  for (const { page: given, pageName, ...annotation } of parseAnnotations(await readInput({ name }), {
    name,
    encoding: reading.encoding,
    onWarning: withFileName(name, reading.onWarning),
  })) {
    if (/^www\./i.test(annotation.href ?? ""))
      reading.onWarning(
        `${name}: the link "${annotation.href}" leads to a file of that name; put https:// in front of a site`,
      );
    const named = pageName ?? given;
    const page = named === undefined ? named : await pageNumberOf(named, { ...document, name });
    if (page !== undefined && !chosen.has(page)) {
      throw new JpmError("usage", `an annotation is for page ${page}, which --pages leaves out`, { file: name });
    }
    for (const number of page === undefined ? numbers : [page]) {
      if (!byPage.get(number)?.push(annotation)) byPage.set(number, [annotation]);
    }
  }
  return byPage;
}

/**
 * Gives the text of each of `numbers`, from one file or from a folder of a file a page, in natural order. There must be
 * text for just those pages, or for the whole document.
 */
export async function readTextSource(
  name: string,
  numbers: readonly number[],
  pageCount: number,
  reading: EditFileOptions,
): Promise<(number: number) => Promise<Htx | undefined>> {
  const groups = (await onFile(name, stat(name))).isDirectory()
    ? indexSidecars(await listFolder(name)).groups
    : undefined;
  const bytes = groups ? undefined : await readInput({ name });
  if (bytes && isEmptyText(bytes)) {
    reading.onWarning(`${name}: the file is empty, so the old text stays; --text none removes it`);
    return async () => undefined;
  }
  const pages = groups ? [] : await readTextFile({ name, bytes }, reading, reading.onWarning);
  const { length } = groups ?? pages;
  if (length !== numbers.length && length !== pageCount) {
    const reason = `there is text for ${plural(length, "page")}, not for ${numbers.length}; say which with --pages`;
    throw new JpmError("usage", reason, { file: name });
  }
  const places = new Map(numbers.map((number, index) => [number, length === numbers.length ? index : number - 1]));
  return async (number) => {
    const index = places.get(number);
    if (index === undefined) return undefined;
    return groups ? (await readSidecars(groups[index], 1, reading, reading.onWarning))[0] : pages[index];
  };
}
