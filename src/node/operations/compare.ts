import { realpath } from "node:fs/promises";
import { IDENTIFY_BYTES, identifyText } from "../../../htx/import/identify.js";
import { hasBytes } from "../../core/bytes.js";
import { JpmError, type Warn } from "../../core/error.js";
import { findPages, type PageFinder } from "../../document/model/page-names.js";
import type { DocumentInput, OpenOptions } from "../../document/read/references.js";
import { isHttp } from "../../document/read/references.js";
import type { PageSide } from "../compare/read-pair.js";
import { REPORT_START } from "../compare/report-html.js";
import { type CompareThresholds, type DocumentComparison, thresholdsOf, withVerdict } from "../compare/verdict.js";
import { formatOf } from "../image-formats/format.js";
import { findScans } from "../ingest/find-scans.js";
import { type InputFile, skimInput } from "../ingest/input-file.js";
import { nameOf, PageWarnings } from "../ingest/page-warnings.js";
import { type ScanInput, type ScanOptions, type ScanSettings, settingsOf } from "../ingest/scan-options.js";
import { writeWholeFile } from "../system/atomic-write.js";
import { checkPath } from "../system/file-error.js";
import { isAmong, versionOf } from "../system/file-identity.js";
import { protectPaths } from "../system/protect-inputs.js";
import { buildScans, type FoundScans, jobsOf } from "../workers/build-pages.js";
import { type CompareRun, comparePairs, judgePages, type ListedScan, type Pair } from "../workers/compare-pages.js";
import { makeReport } from "../workers/compare-report.js";
import { openPool } from "../workers/pool.js";
import { runOperation } from "./check-arguments.js";
import { openJpmFile, protectDocument } from "./open.js";
import { findInputs } from "./scan-document.js";

/**
 * Options of `compareJpm`. Give it those that `buildJpm` was given, so that the scans are found, read and prepared in
 * the same way. The ones that only say how to code a page have no effect.
 */
export interface CompareOptions
  extends Omit<ScanOptions, "onPage">,
    Pick<OpenOptions, "headers">,
    Partial<CompareThresholds> {
  /**
   * Page numbers or labels, or a range such as `1,4-6,9-`. The scans are then those of all pages, or of these alone in
   * the document's order. Default: all.
   */
  pages?: string | readonly (number | string)[];
  /** The path of an HTML report to write, which shows the worst places. Default: none. */
  report?: string;
  /** Called after each page. It starts again for pages that are tried against other scans, and for the report. */
  onProgress?: (done: number, total: number) => void;
}

/** A JPM file or a PDF, as far as comparing needs it. */
interface ComparedDocument extends PageFinder {
  isPdf?: boolean;
  pageOf(number: number): Promise<PageSide>;
  protect(output: string): Promise<void>;
  close(): Promise<void>;
}

/** What is asked of one comparison, besides how to read the scans. `warnings` fills as it goes. */
type Asked = Pick<CompareOptions, "pages" | "report" | "onProgress"> &
  Pick<DocumentComparison, "thresholds" | "warnings">;

function headOf(path: string): Promise<Uint8Array> {
  return skimInput({ name: path }, (source) => source.read(0, Math.min(source.size, IDENTIFY_BYTES)));
}

async function openPdf(path: string, options: ScanOptions): Promise<ComparedDocument> {
  const { password, limits, signal, onWarning } = options;
  const files = await findScans([path], { password, limits, signal, onWarning });
  const order = files[0].parts.map((_, index) => index + 1);
  const { scans } = await listScans({ files, order, textOf: async () => [] }, { password, limits, text: "none" });
  const pageOf = async (number: number): Promise<PageSide> => {
    const { side } = scans[number - 1];
    if (side instanceof JpmError) throw side;
    return { job: side.job };
  };
  const protect = (output: string): Promise<void> => protectPaths([path], output);
  return { name: path, isPdf: true, pageCount: order.length, pageOf, protect, close: async () => {} };
}

async function openDocument(input: DocumentInput, options: ScanOptions & OpenOptions): Promise<ComparedDocument> {
  if (typeof input === "string" && !isHttp(input) && (await versionOf(input))) {
    if (formatOf(await headOf(input)) === "pdf") return openPdf(input, options);
  }
  const { allow, headers, limits, signal, onWarning } = options;
  const document = await openJpmFile(input, { allow, headers, limits, signal, onWarning });
  return {
    name: document.name,
    pageCount: document.pageCount,
    findPage: (label, cancellable) => document.findPage(label, cancellable),
    pageOf: async (number) => ({ coded: await (await document.page(number, { signal })).coded({ signal }) }),
    protect: (output) => protectDocument(document, output),
    close: () => document.close(),
  };
}

/** Refuses a name that is not a web page's, and a web page that is hOCR. Says whether an earlier report is there. */
async function checkReport(path: string): Promise<boolean> {
  checkPath(path, "the report");
  const refuse = (reason: string): JpmError => new JpmError("usage", reason, { file: path });
  const isHtml = (name: string): boolean => /\.html?$/i.test(name);
  if (!isHtml(path)) throw refuse("the report is a web page, so its name must end in .html");
  if (!(await versionOf(path))) return false;
  const [target, head] = await Promise.all([realpath(path), headOf(path)]);
  if (!isHtml(target)) throw refuse(`the report is a web page, but this is a link to ${target}`);
  if (hasBytes(head, REPORT_START)) return true;
  if (identifyText(head).kind === "ocr") throw refuse("the report would replace a file of OCR; give it another name");
  return false;
}

function pathsIn({ files }: FoundScans): string[] {
  const pathOf = ({ name, entry }: InputFile): string => (entry ? pathOf(entry.archive) : name);
  const all = files.flatMap(({ file, sidecars = [], pages = [], package: from }) => [
    ...[file, ...sidecars, ...pages.flatMap(({ texts = [] }) => texts)],
    ...(from ? [...from.descriptors, ...from.texts] : []),
  ]);
  return [...new Set(all.map(pathOf))];
}

/** The pages that the inputs give. Only where spreads are split or blank pages dropped must they be read to tell. */
async function listScans(found: FoundScans, options: ScanOptions): Promise<Record<"scans" | "blank", ListedScan[]>> {
  const [scans, blank]: ListedScan[][] = [[], []];
  const isCounted = options.splitSpreads || options.dropBlank;
  // Each page's warnings come when it is compared.
  const plans = isCounted ? buildScans(found, { ...options, onWarning: undefined }, true) : undefined;
  try {
    for await (const { job } of jobsOf({ ...found, textOf: async () => [] }, settingsOf(options), false)) {
      const { value: plan } = (await plans?.next()) ?? {};
      const source = nameOf(job instanceof JpmError ? job : job.place);
      if (job instanceof JpmError || !plan || plan.error) {
        scans.push({ source, side: job instanceof JpmError ? job : (plan?.error ?? { job, part: 0 }) });
        continue;
      }
      for (const [part, { page, side }] of plan.pages.entries()) {
        (page ? scans : blank).push({ source: side ? `${source}, ${side} side` : source, side: { job, part } });
      }
    }
  } finally {
    await plans?.return(undefined);
  }
  return { scans, blank };
}

/** Pairs pages and scans by their places. A scan past the last page stands alone, unless only some pages are asked for. */
function pairByPlace(numbers: number[], pageCount: number, scanCount: number): Pair[] {
  if (scanCount === numbers.length) return numbers.map((page, scan) => ({ page, scan }));
  const pairs: Pair[] = numbers.map((page) => (page <= scanCount ? { page, scan: page - 1 } : { page }));
  if (numbers.length === pageCount) for (let scan = pageCount; scan < scanCount; scan++) pairs.push({ scan });
  return pairs;
}

async function compare(
  document: ComparedDocument,
  found: FoundScans,
  options: ScanOptions & { onWarning: Warn },
  { pages, report, onProgress, thresholds, warnings }: Asked,
): Promise<DocumentComparison> {
  const { name, pageCount, pageOf } = document;
  const { signal } = options;
  const numbers = [...new Set(await findPages(pages, document, signal))].sort((a, b) => a - b);
  const { scans, blank } = await listScans(found, options);
  const places = pairByPlace(numbers, pageCount, scans.length);
  const pool = await openPool(options.jobs, places.length);
  try {
    const settings: ScanSettings = { limits: options.limits };
    const grouped = new PageWarnings(options.onWarning);
    const run: CompareRun = { pool, name, pageOf, scans, settings, thresholds, warnings: grouped, onProgress, signal };
    const pairs = await comparePairs(run, places);
    grouped.finish();
    const unmatched = pairs.flatMap(({ page, scan, outcome }) => {
      if (page !== undefined || scan === undefined) return [];
      const { error } = outcome.scan;
      return { source: scans[scan].source, reason: error ? `it cannot be read: ${error}` : "no page shows this scan" };
    });
    const counts = { document: name, pageCount, scanCount: scans.length, thresholds };
    const lists = { pages: judgePages(run, pairs), unmatched, blank: blank.map(({ source }) => source), warnings };
    const hasTallied = [pageCount, numbers.length].includes(scans.length);
    const result = withVerdict({ ...counts, ...lists }, { hasTallied, isCropped: options.crop ?? false });
    if (report !== undefined) await writeWholeFile(report, Buffer.from(await makeReport(run, result, pairs, blank)));
    return result;
  } finally {
    await pool.close();
  }
}

/**
 * Compares each page of a JPM file, or of a PDF given by its path, with the scan that it was made from. A page or a
 * scan that cannot be read or has no partner does not throw: it is listed, and the document has not `passed`.
 */
export function compareJpm(
  input: DocumentInput,
  scans: ScanInput | readonly ScanInput[],
  options: CompareOptions = {},
): Promise<DocumentComparison> {
  return runOperation(options, async (options) => {
    const { pages, report, onProgress, headers, maxChanged, maxSeverity, maxInkError, minPsnr, exact, ...given } =
      options;
    const thresholds = thresholdsOf({ maxChanged, maxSeverity, maxInkError, minPsnr, exact });
    const inputs = [scans].flat();
    if (inputs.length === 0) throw new JpmError("usage", "there is nothing to compare with: give files or folders");
    const isPath = typeof input === "string";
    if (isPath && (await isAmong(input, inputs))) {
      throw new JpmError("usage", "the document is also named among its scans", { file: input });
    }
    const hasEarlierReport = report !== undefined && (await checkReport(report));
    const warnings: string[] = [];
    const onWarning: Warn = (line) => {
      if (warnings.includes(line)) return;
      warnings.push(line);
      given.onWarning?.(line);
    };
    const ours = [...(isPath ? [input] : []), ...(hasEarlierReport ? [report] : [])];
    const reading = { ...given, ocr: undefined, skipDamaged: true, onWarning };
    const document = await openDocument(input, { ...reading, headers });
    try {
      const exclude = [given.exclude ?? [], ours].flat();
      const found = await findInputs(inputs, { ...reading, exclude }, document.isPdf ?? false);
      for (const each of found.files) {
        // A name that leads nowhere is a slip, and not worth a whole comparison.
        if ("error" in each && each.error.code === "io" && inputs.includes(each.file.name)) throw each.error;
      }
      if (report !== undefined) {
        await protectPaths([...inputs, given.text, ...(given.exclude ?? []), ...pathsIn(found)], report);
        await document.protect(report);
      }
      return await compare(document, found, reading, { pages, report, onProgress, thresholds, warnings });
    } finally {
      await document.close();
    }
  });
}
