import { at, describeAt, type Warn } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import type { CodedPage, Collection, KeptBox } from "../../document/model/coded-page.js";
import { checkPageNumber } from "../../document/model/page-range.js";
import type { ByteSource } from "../../source/source.js";
import { PAGE_KEY } from "../conventions.js";
import { readDocumentAttachments, readDocumentXmp } from "./metadata-reader.js";
import { importPlainPage } from "./page-import.js";
import { SourcePdf } from "./source-pdf.js";

/** Options for `readPdf`. */
export interface ReadPdfOptions {
  /** The file's name, for messages. */
  name?: string;
  /** The user or owner password of an encrypted file. Default: the empty password. */
  password?: string;
  /** Overrides the default limits on what the file may ask for. */
  limits?: Partial<Limits>;
  /** Receives a line for each thing that was left out, and for a file that seems cut short. */
  onWarning?: Warn;
}

/** An open PDF of scans. */
export interface PdfDocument {
  /** How many pages the file has. */
  readonly pageCount: number;
  /** The title and the outline. */
  readonly contents: Collection;
  /** The document's XMP and attached files, as the `metadata` of a coded document. */
  metadata(): Promise<KeptBox[]>;
  /**
   * A page, from 1, with its pictures as layers and its OCR layer as hidden text. One that shows anything else, such
   * as visible text or a drawing, is refused with the code `unsupported`.
   */
  page(number: number): Promise<CodedPage>;
  /** Whether jpmkit wrote the page, so that its layers are those of a JPM file and need no compressing. */
  isExported(number: number): boolean;
}

export async function openPdf(source: ByteSource, options: ReadPdfOptions): Promise<PdfDocument> {
  const { name: file } = options;
  const pdf = await SourcePdf.open(source, options);
  const { pages } = pdf.structure;
  const contents = await pdf.contents();
  await pdf.warnOfDamage((message) => options.onWarning?.(describeAt(message, { file })));

  async function page(number: number): Promise<CodedPage> {
    checkPageNumber(number, pages.length);
    const onWarning: Warn = (message) => options.onWarning?.(describeAt(message, { file, page: number }));
    return pdf.withPage(number, (content) => importPlainPage(content, onWarning));
  }

  return {
    pageCount: pages.length,
    contents,
    metadata: () =>
      at({ file }, async () => [...(await readDocumentXmp(pdf)), ...(await readDocumentAttachments(pdf))]),
    isExported: (number) => pages[number - 1]?.has(PAGE_KEY) ?? false,
    page: (number) => at({ file, page: number }, () => page(number)),
  };
}
