import * as kinds from "../../../boxes/kinds.js";
import { at, checkAborted } from "../../core/error.js";
import type { ByteSource } from "../../source/source.js";
import { type BoxNode, child, parseTree } from "../format/box-node.js";
import { addCoderFlags, type CoderFlags, NULL_POINTER } from "../format/field-values.js";
import { isJp2 } from "../format/signature.js";
import { webProfileViolation } from "../format/web-profile.js";
import { layersOf } from "../model/coded-page.js";
import { addressKey, Collections, type ResolvedEntry, readTree } from "../read/collections.js";
import { newBudget } from "../read/expand.js";
import { type CompoundHeader, readFileHeader } from "../read/file-header.js";
import { readFileLevel } from "../read/file-level.js";
import { FileSet } from "../read/file-set.js";
import type { JpmFile } from "../read/jpm-file.js";
import { loadPage } from "../read/load-page.js";
import { warnIfAddressed } from "../read/page-address.js";
import { parsePage } from "../read/parse-page.js";
import { type DocumentInput, type OpenOptions, openSource } from "../read/references.js";
import { checkWordIndex } from "../read/word-index.js";
import { checkCollections, checkItem, type ValidationContext } from "./collection-rules.js";
import { checkCodestream, checkPageData } from "./content-rules.js";
import { type Finding, ValidationReport } from "./findings.js";
import { checkLayerHeader, checkPageBoxes, checkPageLayout } from "./page-rules.js";
import { placeOfHeader, TopLevelSurvey } from "./survey.js";

/** How a document is opened for validation, and how much of it is checked. */
export interface ValidateOptions extends OpenOptions {
  /** Check only the boxes, and read no codestream or hidden text. Default false. */
  structureOnly?: boolean;
  /** Called before each page, and once after the last. */
  onProgress?: (done: number, total: number) => void;
}

/** The result of checking a document against the standard. */
export interface Validation {
  /** True if no finding is an error. */
  valid: boolean;
  /** The number of pages, or 0 if the collections cannot be read. */
  pageCount: number;
  /** The pages that lie in other files. Those that may not be read from there are not checked. */
  remotePages: number[];
  /** Every finding, in the order in which it was made. */
  findings: Finding[];
}

interface FileValidation extends ValidationContext {
  header: CompoundHeader;
  headerNode: BoxNode;
  options: ValidateOptions;
  coderFlags: CoderFlags;
}

/** A layer's header may say that the file has a rights box. */
function checkRightsFlag(survey: TopLevelSurvey, header: BoxNode | undefined, report: ValidationReport): void {
  const box = header && child(header, kinds.imageHeader);
  if (box && kinds.imageHeader.read(box).hasRights === 1 && survey.isComplete && !survey.counts.has("jp2i"))
    report.warning("rights", "the image header says that there is a rights box, and the file has none", box);
}

async function checkPage(
  run: FileValidation,
  entry: ResolvedEntry,
  isAlone: boolean,
  outer: ValidationReport,
): Promise<void> {
  const { survey, options, signal } = run;
  const { file, node } = await readTree(survey.file.files, entry, "page", signal);
  const report = outer.within({ file: file.source.name });
  const isLocal = file === survey.file;
  // A page in another file may be the only one there.
  await checkItem(run, { file, node, entry }, isLocal && !isAlone, report);
  await report.attempt("page", node, () => checkPageBoxes(node, entry, report));
  const stored = await report.attempt("page", node, () => parsePage(node));
  if (!stored) return;
  checkPageLayout(stored, node, report);
  let isSound = true;
  if (isLocal) {
    addCoderFlags(run.coderFlags, stored);
    for (const { data } of layersOf(stored)) {
      checkRightsFlag(survey, child(data.node, kinds.jp2Header), report);
      if (!(await survey.checkPointer(data.pointer ?? NULL_POINTER, ["jp2c", "ftbl"], data.node, report)))
        isSound = false;
    }
    if (stored.text) await survey.checkFragments(stored.text.data.fragments ?? [], stored.text.data.node, report);
  }
  if (options.structureOnly || !isSound) return;
  await report.attempt("page-data", node, async () => {
    const page = await loadPage(file, stored, signal);
    await checkPageData(page, stored, file.limits, report);
    const violation = run.header.profile === 1 && (await webProfileViolation(page));
    if (violation) report.error("profile", `the file claims the web profile, but ${violation}`, node);
  });
}

async function checkPages(
  run: FileValidation,
  entries: readonly ResolvedEntry[],
  report: ValidationReport,
): Promise<void> {
  const closedFiles = new Set<string>();
  const seen = new Set<string>();
  for (const [index, entry] of entries.entries()) {
    checkAborted(run.signal);
    run.options.onProgress?.(index, entries.length);
    if (closedFiles.has(entry.file) || seen.has(addressKey(entry))) continue;
    seen.add(addressKey(entry));
    const isOpen = await report.attempt("data-reference", {}, () => run.survey.file.files.open(entry.file));
    const onPage = report.within({ page: index + 1 });
    if (isOpen) await onPage.attempt("page", {}, () => checkPage(run, entry, entries.length === 1, onPage));
    else closedFiles.add(entry.file);
  }
  run.options.onProgress?.(entries.length, entries.length);
}

async function checkThumbnail({ survey, options, signal }: FileValidation, report: ValidationReport): Promise<void> {
  const [header] = survey.ofType("jp2h");
  const thumbnail = header && (await readFileLevel(survey.file, [], { signal })).thumbnail;
  if (thumbnail) {
    const node = parseTree(await survey.file.readContents(header), newBudget(survey.file));
    checkLayerHeader(thumbnail, node, report);
    checkRightsFlag(survey, node, report);
    if (!options.structureOnly) await checkCodestream(thumbnail, node, report, { limits: options.limits });
  } else if (header) report.error("thumbnail", "no codestream follows the top-level JP2 header", placeOfHeader(header));
  const [typeBox] = survey.ofType("ftyp");
  const { compatibleBrands } = kinds.fileType.read(await survey.file.readContents(typeBox));
  if (compatibleBrands.includes("jp2 ") && !(thumbnail && isJp2(thumbnail))) {
    report.error("brand", "the file claims to be a JP2 file too, but has no JP2 thumbnail", placeOfHeader(typeBox));
  }
}

/** Compares the compound image header with what the file turned out to hold. */
function checkHeader({ survey, header, headerNode, coderFlags }: FileValidation, report: ValidationReport): void {
  const pageBoxes = survey.counts.get("page") ?? 0;
  if (survey.isComplete && header.pageCount !== 0 && header.pageCount !== pageBoxes) {
    report.error("page-count", `the header states ${header.pageCount} pages and the file has ${pageBoxes}`, headerNode);
  }
  if (header.selfContained === 1 && survey.refersOutside) {
    report.error("self-contained", "the file claims to be self-contained, but refers to another", headerNode);
  }
  if (survey.isComplete && (header.hasRights === 1) !== survey.counts.has("jp2i")) {
    report.warning("rights", `the header says that there is ${header.hasRights ? "a" : "no"} rights box`, headerNode);
  }
  for (const [name, kind] of [
    ["maskCoders", "mask"],
    ["imageCoders", "image"],
  ] as const) {
    if (coderFlags[name] & ~header[name])
      report.warning("coder-flags", `a ${kind} coder is used that the header does not list`, headerNode);
  }
}

function checkReach(survey: TopLevelSurvey, reached: ReadonlySet<string>, report: ValidationReport): void {
  for (const box of [...survey.ofType("page"), ...survey.ofType("pcol")]) {
    if (reached.has(addressKey({ ...box, file: survey.file.key }))) continue;
    const remedy = '"jpmkit optimize" drops it, and with --repair takes a page in';
    report.warning("unreachable", `the main collection does not reach this box; ${remedy}`, placeOfHeader(box));
  }
}

/** Returns the pages in reading order, as far as they can be found. */
async function checkFile(file: JpmFile, options: ValidateOptions, report: ValidationReport): Promise<ResolvedEntry[]> {
  const { signal } = options;
  const found = await report.attempt("file-type", { offset: 0 }, () => readFileHeader(file, signal));
  if (!found) return [];
  const { header } = found;
  const survey = new TopLevelSurvey(file, report);
  const collections = new Collections(file.files);
  const headerNode = parseTree(found.box, newBudget(file));
  const run: FileValidation = {
    survey,
    collections,
    signal,
    header,
    headerNode,
    options,
    coderFlags: { maskCoders: 0, imageCoders: 0 },
  };
  await survey.walk(signal);
  await report.attempt("thumbnail", {}, () => checkThumbnail(run, report));

  const main = { file: file.key, offset: header.mainOffset, length: header.mainLength };
  let entries: ResolvedEntry[] | undefined;
  if (await survey.checkPointer({ ...main, reference: 0 }, ["pcol"], headerNode)) {
    entries = await report.attempt("collection", headerNode, () => collections.pagesBelow(main, signal));
    const pages = entries && new Set(entries.map(addressKey));
    const reached = await checkCollections(run, main, pages, report);
    if (entries?.length === 0) report.error("collection", "the document has no pages", headerNode);
    if (pages) {
      await report.attempt("collection", headerNode, () => collections.loadBelow(main, () => true, signal));
      checkReach(survey, new Set([...pages, ...reached]), report);
    }
  }
  await checkPages(run, entries ?? [], report);
  checkHeader(run, report);
  const { fault } = entries ? await checkWordIndex({ file, entries }, signal) : {};
  if (fault) report.warning("word-index", fault);
  return entries ?? [];
}

/** Takes the source over, and closes it. */
export async function validateSource(source: ByteSource, options: ValidateOptions): Promise<Validation> {
  const files = new FileSet(source, options);
  const report = new ValidationReport().within({ file: source.name });
  try {
    warnIfAddressed(files.main);
    const entries = await at({ file: source.name }, () => checkFile(files.main, files.options, report));
    return {
      valid: report.findings.every(({ severity }) => severity !== "error"),
      pageCount: entries.length,
      remotePages: entries.flatMap(({ file }, index) => (file === files.main.key ? [] : index + 1)),
      findings: report.findings,
    };
  } finally {
    await files.close();
  }
}

/**
 * Checks a document against the standard, and gives every finding. A fault of the file is a finding, and is never
 * thrown. It throws if the input cannot be opened, if it changes, or if the work is cancelled.
 */
export async function validateJpm(input: DocumentInput, options: ValidateOptions = {}): Promise<Validation> {
  return validateSource(await openSource(input, options), options);
}
