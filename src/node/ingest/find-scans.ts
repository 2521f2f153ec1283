import { realpath, stat } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { checkAborted, JpmError, locate } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import type { Collection } from "../../document/model/coded-page.js";
import { pageNumbers } from "../../document/model/outline.js";
import { isHttp } from "../../document/read/references.js";
import { mergeDocuments } from "../../document/transform/merge.js";
import {
  FORMAT_NAMES,
  formatOf,
  isJpm,
  isNamedAsScan,
  type ScanFormat,
  SIGNATURE_BYTES,
} from "../image-formats/format.js";
import { findPages } from "../image-formats/read.js";
import { type InputFile, inputOfBytes, listFolder, pathOf, withInput } from "./input-file.js";
import { surveyPdf } from "./pdf-input.js";
import { maySkip, type ScanInput, type ScanOptions } from "./scan-options.js";
import { indexSidecars } from "./sidecars.js";

/** An input file, with one number for each page by which its reader finds it. */
export interface ScanFile {
  file: InputFile;
  format: ScanFormat;
  parts: number[];
  /** A PDF's title and outline. */
  contents?: Collection;
}

/** A file that cannot be read counts as one page, which fails when it is reached. */
export type FoundFile = ScanFile | (Pick<ScanFile, "file" | "parts"> & { error: JpmError });

/** The headers of this many files are read at once. */
const FILES_AT_ONCE = 16;

function unreadable(file: InputFile, error: unknown): FoundFile {
  return { file, parts: [0], error: locate(error, { file: file.name }) };
}

/** Returns `undefined` if the file is no scan. `withPdfPages` counts a PDF's pages later, as that reads all of it. */
async function surveyFile(file: InputFile, { limits }: ScanOptions): Promise<FoundFile | undefined> {
  try {
    return await withInput(file, async (source) => {
      const format = formatOf(await source.read(0, Math.min(source.size, SIGNATURE_BYTES)));
      return format && { file, format, parts: format === "pdf" ? [] : await findPages(source, format, limits) };
    });
  } catch (error) {
    return unreadable(file, error);
  }
}

async function withPdfPages(planned: FoundFile, options: ScanOptions): Promise<FoundFile> {
  if ("error" in planned || planned.format !== "pdf") return planned;
  checkAborted(options.signal);
  try {
    const { pageCount, contents } = await surveyPdf(planned.file, options);
    return { ...planned, parts: pageNumbers(pageCount), contents };
  } catch (error) {
    return unreadable(planned.file, error);
  }
}

async function notAScan(file: InputFile): Promise<FoundFile> {
  const head = await withInput(file, (source) => source.read(0, Math.min(source.size, SIGNATURE_BYTES)));
  let reason = `this is not a ${FORMAT_NAMES} file`;
  if (head.length === 0) reason = "the file is empty";
  else if (isJpm(head))
    reason = "this is already a JPM file; jpmkit merge joins documents, and jpmkit export makes a PDF";
  else if (/\.(txt|lst|list)$/i.test(file.name)) reason += "; give a list of files with --list";
  return unreadable(file, new JpmError("damaged", reason));
}

interface FolderSurvey {
  /** Scans and folders, in natural order. */
  entries: (FoundFile | string)[];
  /** The files that are neither scans nor the text of a scan. */
  skipped: string[];
}

export function notAScanWarning(name: string): string {
  return `${name}: skipped, as it is neither a scan nor the text of one`;
}

/** Sorts out what one folder holds. */
export async function surveyFolder(folder: string, options: ScanOptions): Promise<FolderSurvey> {
  const excluded = new Set(options.exclude?.map((path) => resolve(path)));
  const files = (await listFolder(folder)).filter(({ name }) => !excluded.has(resolve(name)));
  const entries: FolderSurvey["entries"] = [];
  const others = new Set<InputFile>();
  const examine = async (file: InputFile): Promise<[InputFile, FoundFile | string | undefined]> => {
    checkAborted(options.signal);
    const stats = await stat(pathOf(file)).catch(() => {});
    if (stats?.isDirectory()) return [file, file.name];
    if (isNamedAsScan(file.name)) return [file, (await surveyFile(file, options)) ?? (await notAScan(file))];
    return [file, stats?.isFile() ? await surveyFile(file, options) : undefined];
  };
  for await (const [file, entry] of mapOrdered(files, FILES_AT_ONCE, examine)) {
    if (entry) entries.push(entry);
    else others.add(file);
  }
  const sidecars = indexSidecars([...others]);
  for (const entry of entries) {
    for (const sidecar of typeof entry === "string" ? [] : sidecars.of(entry.file)) others.delete(sidecar);
  }
  return { entries, skipped: [...others].map(({ name }) => name) };
}

/** Finds the scans in a folder. `above` holds the real paths of the folders on the way here, by which a loop of links is noticed. */
async function scansInFolder(folder: string, options: ScanOptions, above: string[] = []): Promise<FoundFile[]> {
  const real = await realpath(folder).catch(() => folder);
  if (above.includes(real)) return [];
  const { entries, skipped } = await surveyFolder(folder, options);
  for (const name of skipped) options.onWarning?.(notAScanWarning(name));
  const planned: FoundFile[][] = [];
  for (const entry of entries) {
    if (typeof entry !== "string") planned.push([entry]);
    else if (options.recursive) planned.push(await scansInFolder(entry, options, [...above, real]));
    else options.onWarning?.(`${entry}: skipped, as it is a folder; --recursive takes it in`);
  }
  const files = planned.flat();
  const pdfs = files.filter((found) => "format" in found && found.format === "pdf");
  // Among pictures, a PDF is often an earlier export of them.
  if (above.length === 0 && pdfs.length < files.length) {
    for (const { file } of pdfs)
      options.onWarning?.(`${file.name}: the pages of this PDF are taken too, beside the folder's pictures`);
  }
  return files;
}

async function scansOfInput(input: ScanInput, index: number, options: ScanOptions): Promise<FoundFile[]> {
  checkAborted(options.signal);
  if (typeof input === "string" && (await stat(input).catch(() => {}))?.isDirectory()) {
    const files = await scansInFolder(input, options);
    if (files.length === 0) throw new JpmError("io", "the folder holds no scans", { file: input });
    return files;
  }
  let file: InputFile;
  if (typeof input === "string" && isHttp(input))
    throw new JpmError("usage", "scans must be local files; download it first", { file: input });
  if (typeof input === "string") file = { name: input };
  else if (input instanceof Uint8Array) file = inputOfBytes(input, `input ${index + 1}`);
  else if (input?.bytes instanceof Uint8Array) file = inputOfBytes(input.bytes, input.name);
  else throw new JpmError("usage", `input ${index + 1} must be a path, a Uint8Array or { name, bytes }`);
  return [(await surveyFile(file, options)) ?? (await notAScan(file))];
}

/** Finds every page of the inputs, from headers alone. */
export async function findScans(inputs: readonly ScanInput[], options: ScanOptions): Promise<FoundFile[]> {
  if (inputs.length === 0) throw new JpmError("usage", "there is nothing to build from: give files or folders");
  const planned: FoundFile[] = [];
  // A shell pattern such as scans/* names the text files too. They are found again beside their scans.
  const named = inputs.flatMap((name) => (typeof name === "string" ? { name } : []));
  const sidecars = indexSidecars(named);
  const texts = new Set<ScanInput>(
    named
      .filter(({ name }) => isNamedAsScan(name))
      .flatMap((scan) =>
        sidecars
          .of(scan)
          .map(({ name }) => name)
          .filter((name) => dirname(name) === dirname(scan.name)),
      ),
  );
  for (const [index, input] of inputs.entries()) {
    if (texts.has(input)) continue;
    for (const found of await scansOfInput(input, index, options)) {
      const file = await withPdfPages(found, options);
      if ("error" in file && !maySkip(file.error, options)) throw file.error;
      planned.push(file);
    }
  }
  return planned;
}

export function countPages(files: FoundFile[]): number {
  return files.reduce((sum, { parts }) => sum + parts.length, 0);
}

/** Returns the main collection, which holds the title and the outlines of the PDFs among the files. */
export function contentsOf(files: FoundFile[], title: string | undefined): Collection | undefined {
  const parts = files.map((file) => ({
    pageCount: file.parts.length,
    pages: [],
    contents: "error" in file ? undefined : file.contents,
  }));
  const { contents } = mergeDocuments(parts);
  return contents && title !== undefined ? { ...contents, label: title || undefined } : contents;
}
