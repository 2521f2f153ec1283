import { concatBytes } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import type { Bitmap } from "../../raster/raster.js";
import { OPERATORS } from "./bitmap.js";
import { type Jbig2Kernel, withKernel } from "./encoder-kernel.js";
import { IMMEDIATE_LOSSLESS, type Jbig2Segment, SEGMENT, writeFields, writeSegments } from "./segments.js";

/** A segment that has no number yet. */
type Part = Pick<Jbig2Segment, "type" | "data">;

/**
 * The most pixels in a page with its margins. The kernel holds four copies of the page, and its addresses have 32 bits.
 */
const MAX_PIXELS = 2 ** 31;

/** Above this many generic bits a pixel, a page is noise or a halftone, and no place to look for symbols. */
const MAX_TEXT_BITS_PER_PIXEL = 0.25;
/** The share of the generic size that symbols must promise to save. */
const MIN_SYMBOL_SAVING = 0.025;
/** Fitted adaptive pixels slow other decoders, so they must save this share. */
const MIN_FITTED_SAVING = 0.005;
/** Fitted adaptive pixels are not tried on the whole page if symbols have already saved this share. */
const DECISIVE_SYMBOL_SAVING = 0.1;

/** The page segment flags (T.88 7.4.8.5). */
const PAGE_FLAGS = { lossless: 1 };
/** The text region flags (7.4.3.1.1). The zeros choose bottom left corners, template 0 and the operator OR. */
const TEXT_FLAGS = { refined: 2, stripShift: 2 };
const NOMINAL_REFINEMENT = Uint8Array.of(-1, -1, -1, -1);

function words(...values: number[]): Uint8Array {
  return writeFields(values.map((value) => [value, 4]));
}

function sizeOf(parts: Part[]): number {
  const headerBytes = 11;
  return parts.reduce((sum, { data }) => sum + headerBytes + data.length, 0);
}

/** Reads what the kernel reports: coded bytes, and `count` numbers. Both are good only until its next call. */
function readReport({ memory }: Jbig2Kernel, address: number, count: number): { coded: Uint8Array; numbers: number[] } {
  const [start, length, ...numbers] = new Int32Array(memory.buffer, address >>> 0, 2 + count);
  return { coded: new Uint8Array(memory.buffer, start >>> 0, length), numbers };
}

function genericRegion(kernel: Jbig2Kernel, report: number): Part[] {
  if (report === 0) return [];
  const { coded, numbers } = readReport(kernel, report, 12);
  const [rectangle, adaptive] = [numbers.slice(0, 4), numbers.slice(4)];
  const data = concatBytes([words(...rectangle), Uint8Array.of(OPERATORS.or, 0, ...adaptive), coded]);
  return [{ type: SEGMENT.genericRegion + IMMEDIATE_LOSSLESS, data }];
}

function dictionary(kernel: Jbig2Kernel, symbols: number): Part {
  const { coded, numbers } = readReport(kernel, kernel.codeDictionary(symbols), 9);
  const [count, ...adaptive] = numbers;
  const data = concatBytes([Uint8Array.of(0, 0, ...adaptive), words(count, count), coded]);
  return { type: SEGMENT.symbolDictionary, data };
}

function textRegion(kernel: Jbig2Kernel, symbols: number, { width, height }: Bitmap): Part {
  const { coded, numbers } = readReport(kernel, kernel.codeText(symbols), 2);
  const [count, stripBits] = numbers;
  const flags = Uint8Array.of(OPERATORS.or, 0, TEXT_FLAGS.refined | (stripBits << TEXT_FLAGS.stripShift));
  const data = concatBytes([words(width, height, 0, 0), flags, NOMINAL_REFINEMENT, words(count), coded]);
  return { type: SEGMENT.textRegion + IMMEDIATE_LOSSLESS, data };
}

/** The smallest of the codings that are worth trying. */
function codePage(kernel: Jbig2Kernel, page: number, bitmap: Bitmap, trySymbols: boolean): Part[] {
  let best = genericRegion(kernel, kernel.codePlainRegion(page));
  const plainSize = sizeOf(best);
  const mayBeText = 8 * plainSize < MAX_TEXT_BITS_PER_PIXEL * bitmap.width * bitmap.height;
  const symbols = trySymbols && mayBeText ? kernel.findSymbols(page, MIN_SYMBOL_SAVING * plainSize) : 0;
  if (symbols) {
    const rest = genericRegion(kernel, kernel.codeFittedRegion(kernel.restOf(symbols), true));
    // The text comes last, so that a stream cut between segments leaves the dictionary unused, which shows.
    const parts = [dictionary(kernel, symbols), ...rest, textRegion(kernel, symbols, bitmap)];
    if (sizeOf(parts) < (1 - DECISIVE_SYMBOL_SAVING) * plainSize) return parts;
    if (sizeOf(parts) < plainSize) best = parts;
  }
  const fitted = genericRegion(kernel, kernel.codeFittedRegion(page, false));
  return fitted.length > 0 && sizeOf(fitted) < (1 - MIN_FITTED_SAVING) * sizeOf(best) ? fitted : best;
}

/**
 * Codes a bitmap exactly, in the embedded organisation and with no shared segments, so that PDF can take it as it is.
 * The result is never larger than one generic region with the nominal template.
 */
export async function encodeJbig2(bitmap: Bitmap, trySymbols: boolean): Promise<Uint8Array> {
  const { width, height, data } = bitmap;
  if (width === 0 || height === 0) throw new JpmError("usage", "JBIG2 cannot code a picture of no size");
  if ((width + 64) * (height + 64) > MAX_PIXELS) {
    throw new JpmError(
      "unsupported",
      `${width} × ${height} pixels is too large for the JBIG2 encoder; use --mask-coder mmr`,
    );
  }
  const parts = await withKernel(data.length, (kernel) => {
    const input = kernel.allocate(data.length + 16);
    new Uint8Array(kernel.memory.buffer).set(data, input);
    return codePage(kernel, kernel.loadPage(input, width, height), bitmap, trySymbols);
  });
  const information = concatBytes([words(width, height, 0, 0), Uint8Array.of(PAGE_FLAGS.lossless, 0, 0)]);
  return writeSegments(
    [{ type: SEGMENT.pageInformation, data: information }, ...parts].map((part, number) => ({
      ...part,
      number,
      page: 1,
      refersTo: part.type === SEGMENT.textRegion + IMMEDIATE_LOSSLESS ? [1] : [],
    })),
  );
}
