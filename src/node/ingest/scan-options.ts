import { checkEncoding } from "../../../htx/xml/encoding.js";
import { hasCode, isLoadFailure, JpmError, type Warn } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import type { Description } from "../../document/format/xmp.js";
import type { Dpi } from "../../document/model/coded-page.js";
import { CHOICES as COMPRESS_CHOICES, type CompressOptions, checkChoices } from "../../mrc/options.js";
import { checkSteps, type PrepareSteps } from "../../prepare/options.js";

/** A file, a folder, a METS or ZIP file, or the bytes of a file. The format is told by the content. */
export type ScanInput =
  | string
  | Uint8Array
  | {
      /** What messages call the file. */
      name: string;
      /** The whole file. */
      bytes: Uint8Array;
    };

/** How pages are made. It is plain data, which can go to a worker or a queue. */
export interface ScanSettings extends Omit<CompressOptions, "mode" | "dpi">, PrepareSteps {
  /**
   * How pages are stored. Default `auto`: a bilevel scan stays bilevel and exact, a photograph stays one picture, and the rest is layered.
   * `lossless` keeps every pixel.
   */
  mode?: CompressOptions["mode"] | "lossless";
  /** The scans' resolution, whatever they state. Default: what each states if that is believable, else 300. */
  dpi?: number | Dpi;
  /**
   * One OCR file for the whole document, a folder of files named after the scans, or `none`. Default: the file of the
   * same name beside each scan, and a PDF's own text.
   */
  text?: string;
  /** The encoding of text files that are not Unicode and declare none, such as `windows-1251`. Default: Windows-1252, with a warning. */
  encoding?: string;
  /** Tesseract's languages, such as `eng+deu`, to recognise the pages that have no text. Default: no OCR. */
  ocr?: string;
  /** Default `auto`: the `tesseract` program if it is installed with the languages, and else the built-in engine. */
  ocrEngine?: "auto" | "system" | "built-in";
  /** A folder of Tesseract's `.traineddata` files. Default: the engine's own, and `@tesseract.js-data` packages. */
  tessdata?: string;
  /** The inputs are a run of fronts and then a run of backs, last sheet first, to be interleaved. Default false. */
  duplex?: boolean;
  /** Give each page a thumbnail. Default false. */
  thumbnails?: boolean;
  /** Take samples as sRGB, whatever colour profile they have. Default false. */
  ignoreProfiles?: boolean;
  /** Leave out pages that cannot be read, and list them, instead of failing. Default false. */
  skipDamaged?: boolean;
  /** Keep what can be decoded of a damaged scan, with a warning that says how much. Default false. */
  salvage?: boolean;
  /** The file group of a METS file to take the pictures from, such as `DEFAULT`. Default: the best that is there. */
  imageGroup?: string;
  /** A METS file's references are followed only beneath its own folder, and beneath these folders and URLs. */
  allow?: readonly string[];
  /** Make a PDF that is PDF/A-2b whatever the inputs, by taking PDFs apart into coded pages. Default false. */
  pdfa?: boolean;
  /** The password of encrypted PDFs. Default: none. */
  password?: string;
  /** Overrides of `DEFAULT_LIMITS`. */
  limits?: Partial<Limits>;
}

/** What `onPage` is told about a page that has been coded. */
export interface PageReport {
  /** The page's place among all pages of the inputs, from 1. */
  number: number;
  /** How many pages the inputs have, including any that are left out. */
  pageCount: number;
  /** The input's name, and the page in it if it has several. */
  source: string;
  /** How the page was stored, in words for a person. */
  summary: string;
  /** What each step of preparing did to it, in words for a person, if any was asked for. */
  prepared?: string[];
  /** With `prepared`: its number among the new pages, after spreads are split and blank pages left out. */
  documentPage?: number;
}

/** Options of `buildJpm` and `scanDocument`. */
export interface ScanOptions extends ScanSettings, Description {
  /** The document's title. Default: that of the input, if it is one PDF. */
  title?: string;
  /** Store an index of words and labels in a new JPM file. Default: from 50 pages with text. */
  index?: boolean;
  /** Also take the folders inside a folder. Default false. */
  recursive?: boolean;
  /** Files to pass over silently if a folder holds them. Default: none. */
  exclude?: string[];
  /** Pages to work on at once. Default: one for each core. The output does not depend on it. */
  jobs?: number;
  /** Receives a line about each thing that was mended, assumed or passed over. */
  onWarning?: Warn;
  /** Called for each page, in order. */
  onPage?: (report: PageReport) => void;
  /** Cancels the work, which then fails with the code `aborted`. */
  signal?: AbortSignal;
}

export const CHOICES = {
  ...COMPRESS_CHOICES,
  mode: [...COMPRESS_CHOICES.mode, "lossless"],
  ocrEngine: ["auto", "system", "built-in"],
} as const;

/** Whether `skipDamaged` lets this failure be passed over. A fault of ours or of the caller never is. */
export function maySkip(error: unknown, { skipDamaged }: ScanSettings): boolean {
  if (isLoadFailure(error)) return false;
  return Boolean(skipDamaged) && hasCode(error, "damaged", "unsupported", "limit", "refused", "changed", "io");
}

export function statedDpi({ dpi }: ScanSettings): Dpi | undefined {
  return typeof dpi === "number" ? { x: dpi, y: dpi } : dpi;
}

/** Checks the settings, and returns them without what cannot go to a worker. */
export function settingsOf(options: ScanOptions): ScanSettings {
  const { title, recursive, exclude, jobs, onWarning, onPage, signal, ...settings } = options;
  checkChoices(settings, CHOICES);
  checkEncoding(settings.encoding);
  checkSteps(settings);
  const dpi = statedDpi(settings);
  if (dpi && ![dpi.x, dpi.y].every((value) => value >= 1 && value <= 65_535)) {
    throw new JpmError("usage", "dpi must be from 1 to 65535");
  }
  if (exclude && !(Array.isArray(exclude) && exclude.every((path) => typeof path === "string"))) {
    throw new JpmError("usage", "exclude must be an array of paths");
  }
  const { allow = [], imageGroup = "" } = settings;
  if (!Array.isArray(allow) || !allow.every((prefix) => typeof prefix === "string")) {
    throw new JpmError("usage", "allow must be an array of folders and URLs");
  }
  if (typeof imageGroup !== "string") throw new JpmError("usage", "imageGroup must be a string");
  if (jobs !== undefined && !(Number.isInteger(jobs) && jobs >= 1)) {
    throw new JpmError("usage", "jobs must be a whole number from 1");
  }
  if (settings.mode === "lossless" && settings.imageCoder === "jpeg") {
    throw new JpmError(
      "usage",
      "the JPEG coder is not lossless; without it, lossless mode still copies JPEG scans as they are",
    );
  }
  return settings;
}
