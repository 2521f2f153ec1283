// Opening the PDFs among the inputs: to count their pages, for what they say of the whole document, and page by page.
import { at, describeAt, JpmError } from "../../core/error.js";
import type { Collection } from "../../document/model/coded-page.js";
import type { PageContent, SourcePdf } from "../../pdf/read/source-pdf.js";
import type { ByteSource } from "../../source/source.js";
import { type InputFile, withInput } from "./input-file.js";
import type { ScanOptions, ScanSettings } from "./scan-options.js";

/** The settings of a page's job. */
export interface JobSettings extends ScanSettings {
  /** The output is a PDF that keeps the pages of PDFs, so that such a page's job gives only what is to change. */
  keepsPdfPages?: boolean;
}

/** A PDF whose objects are remembered while its file is closed. `source` is the file as it was last opened. */
interface RememberedPdf {
  key: string;
  pdf: SourcePdf;
  opened: { source: ByteSource };
}

/** The PDF that this thread read last. Its pages come one after another, and finding them each time would be quadratic. */
let latest: RememberedPdf | undefined;

async function open(source: ByteSource, { password, limits }: ScanSettings): Promise<SourcePdf> {
  return (await import("../../pdf/read/source-pdf.js")).SourcePdf.open(source, { password, limits });
}

export function withPdf<T>(file: InputFile, settings: ScanSettings, work: (pdf: SourcePdf) => Promise<T>): Promise<T> {
  return withInput(file, async (source) => work(await at({ file: file.name }, () => open(source, settings))));
}

export function surveyPdf(file: InputFile, options: ScanOptions): Promise<{ pageCount: number; contents: Collection }> {
  return withPdf(file, options, async (pdf) => {
    const contents = await pdf.contents();
    await pdf.warnOfDamage((message) => options.onWarning?.(describeAt(message, { file: file.name })));
    return { pageCount: pdf.structure.pages.length, contents };
  });
}

/** Runs `work` on one page. `key` stands for this reading of the file, which may have changed since an earlier one. */
export function withPdfPage<T>(
  { file, key, part, settings }: { file: InputFile; key: string; part: number; settings: ScanSettings },
  work: (content: PageContent) => Promise<T>,
): Promise<T> {
  return withInput(file, async (source) => {
    let known = latest?.key === key ? latest : undefined;
    latest = undefined;
    if (known && known.opened.source.size !== source.size) {
      throw new JpmError("changed", "the file was changed while it was being read");
    }
    if (!known) {
      const opened = { source };
      const lasting: ByteSource = { size: source.size, read: (offset, length) => opened.source.read(offset, length) };
      known = { key, opened, pdf: await open(lasting, settings) };
    }
    known.opened.source = source;
    if (part < known.pdf.structure.pages.length) latest = known;
    return known.pdf.withPage(part, work);
  });
}
