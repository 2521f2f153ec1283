import { at, describeAt, JpmError, type Warn } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import type { CodedPage, Collection } from "../../document/model/coded-page.js";
import { contentsFromOutline } from "../../document/model/outline.js";
import { checkPageNumber } from "../../document/model/page-range.js";
import { PAGE_KEY } from "../conventions.js";
import type { PdfFont } from "./fonts.js";
import { loadPdf, textOf } from "./load.js";
import { bytesToString, type Dict, type PdfValue } from "./objects.js";
import { readPage } from "./page-import.js";
import { Structure } from "./structure.js";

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
  /**
   * A page, from 1, with its pictures as layers and its OCR layer as hidden text. One that shows anything else, such
   * as visible text or a drawing, is refused with the code `unsupported`.
   */
  page(number: number): Promise<CodedPage>;
  /** Whether jpmkit wrote the page, so that its layers are those of a JPM file and need no compressing. */
  isExported(number: number): boolean;
}

/** What `build` needs beyond the public interface, to label a page that it draws in place of importing. */
export interface LabelledPdf extends PdfDocument {
  /** A page has its label even if it is refused. */
  label(number: number): string | undefined;
}

function hiddenGroupsOf(catalog: Dict): Set<PdfValue> {
  const properties = catalog.dict("OCProperties");
  const defaults = properties?.dict("D");
  if (defaults?.name("BaseState") !== "OFF") return new Set(defaults?.dicts("OFF"));
  return new Set(properties?.dicts("OCGs").filter((group) => !defaults.dicts("ON").includes(group)));
}

export async function openPdf(bytes: Uint8Array, options: ReadPdfOptions): Promise<LabelledPdf> {
  const { name: file, password, limits } = options;
  const { catalog, info } = await loadPdf(bytes, password, limits);
  const structure = new Structure(catalog, limits);
  if (!bytesToString(bytes.subarray(-2048)).includes("%%EOF")) {
    options.onWarning?.(describeAt("the PDF does not end as it should, and may be cut short", { file }));
  }
  const pageCount = structure.pages.length;
  const hiddenGroups = hiddenGroupsOf(catalog);
  const fonts = new Map<Dict, PdfFont>();
  const title = textOf(info?.bytes("Title"))?.replace(/\0+$/, "").trim() || undefined;

  async function page(number: number): Promise<CodedPage> {
    checkPageNumber(number, pageCount);
    const stored = structure.pages[number - 1];
    if (!stored) throw new JpmError("damaged", "the page is missing from the file");
    const onWarning = (message: string): void => options.onWarning?.(describeAt(message, { file, page: number }));
    const coded = await readPage(stored, { structure, hiddenGroups, fonts, limits, onWarning });
    const label = structure.label(number);
    return label === undefined ? coded : { ...coded, label };
  }

  return {
    pageCount,
    contents: contentsFromOutline(structure.outline(), pageCount, title),
    label: (number) => structure.label(number),
    isExported: (number) => structure.pages[number - 1]?.dict(PAGE_KEY) !== undefined,
    page: (number) => at({ file, page: number }, () => page(number)),
  };
}
