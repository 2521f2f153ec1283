// Tells what a file is, and what a folder holds, from headers alone.
import { resolve } from "node:path";
import { IDENTIFY_BYTES, identifyText } from "../../../htx/import/identify.js";
import { checkAborted, JpmError, locate } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import type { Collection } from "../../document/model/coded-page.js";
import { pageNumbers } from "../../document/model/outline.js";
import { foreignFormatOf } from "../image-formats/foreign-formats.js";
import { FORMAT_NAMES, formatOf, isJpm, isNamedAsScan, isZip, type ScanFormat } from "../image-formats/format.js";
import { findPages } from "../image-formats/read.js";
import { namesWithin } from "../system/file-identity.js";
import { type Folder, isFolder } from "./folder.js";
import { type InputFile, skimInput } from "./input-file.js";
import { surveyPdf } from "./pdf-file.js";
import type { ScanOptions } from "./scan-options.js";
import { isNamedAsText } from "./sidecars.js";

/** Files that make one document: those of a METS file or a ZIP file. */
export interface Package {
  /** The files that describe it. */
  descriptors: InputFile[];
  /** Its title and outline. */
  contents?: Collection;
  /** Files that each hold the text of all its pages, the richest first. */
  texts: InputFile[];
}

/** What is known of an input file before it is read. */
interface Listing {
  file: InputFile;
  /** One number for each page, by which its reader finds it. */
  parts: number[];
  /** The text files that belong to the whole file, the richest first. */
  sidecars?: InputFile[];
  /** What its package says of each page. */
  pages?: { label?: string; texts?: InputFile[]; isOutsideText?: boolean }[];
  /** Why a text file that its package names cannot be had. */
  textError?: JpmError;
  package?: Package;
}

export interface ScanFile extends Listing {
  format: ScanFormat;
  /** A PDF's title and outline. */
  contents?: Collection;
}

/** A file that cannot be read counts as one page, which fails when it is reached. */
export type FoundFile = ScanFile | (Listing & { error: JpmError });

/** A file that is no scan. `foreign` is a format that holds pages and that we cannot read. */
export interface OtherFile {
  file: InputFile;
  kind: "zip" | "mets" | "foreign" | "other";
  reason: string;
}

/** The headers of this many files are read at once. Fewer in a ZIP file, where each may have to be inflated. */
const FILES_AT_ONCE = { disk: 16, zip: 2 };

export function filesAtOnce(folder: Folder | undefined): number {
  return folder?.isOnDisk ? FILES_AT_ONCE.disk : FILES_AT_ONCE.zip;
}

export function unreadable(file: InputFile, error: unknown): FoundFile {
  return { file, parts: [0], error: locate(error, { file: file.name }) };
}

function otherFile(file: InputFile, head: Uint8Array): OtherFile {
  const kind = isZip(head) ? "zip" : identifyText(head).name === "METS" ? "mets" : "other";
  let reason = `this is not a ${FORMAT_NAMES} file`;
  if (head.length === 0) reason = "the file is empty";
  else if (isJpm(head))
    reason = "this is already a JPM file; jpmkit merge joins documents, and jpmkit export makes a PDF";
  else if (/\.(txt|lst|list)$/i.test(file.name)) reason += "; give a list of files with --list";
  return { file, kind, reason };
}

/** A PDF's pages are counted later, by `withPdfPages`. */
export async function surveyFile(file: InputFile, { limits }: ScanOptions): Promise<FoundFile | OtherFile> {
  try {
    return await skimInput(file, async (source) => {
      const head = await source.read(0, Math.min(source.size, IDENTIFY_BYTES));
      const reason = foreignFormatOf(head, file.name);
      if (reason) return { file, kind: "foreign", reason };
      const format = formatOf(head);
      if (!format) return otherFile(file, head);
      const parts = format === "pdf" ? [] : await findPages(source, format, limits);
      const { entry } = file;
      return {
        file: entry && parts.length !== 1 ? { ...file, entry: { ...entry, hasPages: true } } : file,
        format,
        parts,
      };
    });
  } catch (error) {
    return unreadable(file, error);
  }
}

/** For a file that ought to be a scan. */
export function asScan(found: FoundFile | OtherFile): FoundFile {
  if (!("kind" in found)) return found;
  return unreadable(found.file, new JpmError(found.kind === "foreign" ? "unsupported" : "damaged", found.reason));
}

export async function withPdfPages(planned: FoundFile, options: ScanOptions): Promise<FoundFile> {
  if ("error" in planned || planned.format !== "pdf" || planned.parts.length > 0) return planned;
  checkAborted(options.signal);
  try {
    const { pageCount, contents } = await surveyPdf(planned.file, options);
    return { ...planned, parts: pageNumbers(pageCount), contents };
  } catch (error) {
    return { ...planned, ...unreadable(planned.file, error) };
  }
}

export interface FolderSurvey {
  /** Scans and folders, in natural order. */
  entries: (FoundFile | Folder)[];
  others: OtherFile[];
}

/** A ZIP file of another name, such as an office document, is no package of scans. */
export function isZipPackage({ kind, file }: OtherFile): boolean {
  return kind === "zip" && !file.entry && /\.(zip|cbz)$/i.test(file.name);
}

/** Sorts out what one folder holds. */
export async function surveyFolder(folder: Folder, options: ScanOptions): Promise<FolderSurvey> {
  const excluded = new Set(options.exclude?.map((path) => resolve(path)));
  for (const name of await namesWithin(folder.name, options.exclude ?? [])) excluded.add(resolve(folder.name, name));
  const files = (await folder.list()).filter(({ name }) => !excluded.has(resolve(name)));
  const survey: FolderSurvey = { entries: [], others: [] };
  const examine = async (file: InputFile): Promise<FoundFile | Folder | OtherFile> => {
    checkAborted(options.signal);
    const member = await folder.examine(file);
    if (isFolder(member)) return member;
    if (isNamedAsScan(file.name)) return asScan(await surveyFile(file, options));
    const found = member && (await surveyFile(file, options));
    // A text file that cannot be read is no lost page, and fails when it is wanted.
    const isText = !found || ("error" in found && isNamedAsText(file.name));
    return isText ? { file, kind: "other", reason: "" } : found;
  };
  for await (const member of mapOrdered(files, filesAtOnce(folder), examine)) {
    if ("kind" in member) survey.others.push(member);
    else survey.entries.push(member);
  }
  return survey;
}

export function skippedWarning({ file, kind, reason }: OtherFile): string {
  if (kind === "foreign") return `${file.name}: skipped, as ${reason}`;
  if (kind === "zip" && file.entry)
    return `${file.name}: skipped, as it is a ZIP file within another; unpack the outer one`;
  return `${file.name}: skipped, as it is neither a scan nor the text of one`;
}
