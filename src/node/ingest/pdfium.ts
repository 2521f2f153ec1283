// PDFium as WebAssembly. It has no files and no network, and is given one page at a time.
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import type { WrappedPdfiumModule } from "@embedpdf/pdfium";
import { failToLoad, JpmError } from "../../core/error.js";
import { multiply, type PdfMatrix, quarterTurns, transformBounds, UNIT_SQUARE } from "../../pdf/geometry.js";
import { MOVES, type ShownGlyph } from "../../pdf/read/graphics.js";
import type { Pixels, Rectangle } from "../../raster/raster.js";

/** The flags FPDF_ANNOT and FPDF_REVERSE_BYTE_ORDER, which gives red first. */
const RENDER_FLAGS = 0x01 | 0x10;
/** FPDF_ANNOT_WIDGET. */
const WIDGET = 20;
/** Pixels that are drawn at once. WebAssembly's memory never shrinks, so a large page is drawn in bands. */
const BAND_PIXELS = 2 ** 24;
/** Room for a matrix and a rectangle of 32-bit floats. */
const ARGUMENT_BYTES = 40;

type Pdfium = WrappedPdfiumModule & { pdfium: { HEAPU8: Uint8Array; HEAPF32: Float32Array } };

let started: Promise<Pdfium> | undefined;

async function readBinary(): Promise<Uint8Array> {
  return readFile(createRequire(import.meta.url).resolve("@embedpdf/pdfium/pdfium.wasm"));
}

async function start(): Promise<Pdfium> {
  const { init } = await import("@embedpdf/pdfium").catch(failToLoad);
  const wasmBinary = await readBinary().catch(failToLoad);
  const quiet = (): void => {};
  const library = await init({ wasmBinary, print: quiet, printErr: quiet } as Parameters<typeof init>[0]);
  library.PDFiumExt_Init();
  return library as Pdfium;
}

function notDrawn(cause?: unknown): JpmError {
  return new JpmError("unsupported", "the page is too large or too complex to be drawn", { cause });
}

/** The one page of a PDF that `lonePage` made. */
export class DrawablePage {
  constructor(
    private readonly library: Pdfium,
    private readonly page: number,
    private readonly box: Rectangle,
    private readonly scratch: number,
  ) {}

  /** Draws an `area` of the pixels that `toPixels` maps the page's default user space to, over a grey level. */
  draw(toPixels: PdfMatrix, area: Rectangle, backdrop: 0 | 255): Pixels {
    const { library, box, scratch } = this;
    const { width, height } = area;
    const data = new Uint8Array(width * height * 3);
    // PDFium's own space for a page has its origin at the top left, and y running down.
    const fromPage = multiply([1, 0, 0, -1, box.x, box.y + box.height], toPixels);
    const bandRows = Math.max(1, Math.floor(BAND_PIXELS / width));
    for (let top = 0, to = 0; top < height; top += bandRows) {
      const rows = Math.min(bandRows, height - top);
      const bitmap = library.FPDFBitmap_Create(width, rows, 0);
      if (!bitmap) throw notDrawn();
      library.FPDFBitmap_FillRect(bitmap, 0, 0, width, rows, backdrop ? 0xffffffff : 0xff000000);
      const matrix = multiply(fromPage, [1, 0, 0, 1, -area.x, -area.y - top]);
      library.pdfium.HEAPF32.set([...matrix, 0, 0, width, rows], scratch / 4);
      library.FPDF_RenderPageBitmapWithMatrix(bitmap, this.page, scratch, scratch + 24, RENDER_FLAGS);
      const start = library.FPDFBitmap_GetBuffer(bitmap);
      const heap = library.pdfium.HEAPU8;
      for (let from = start, end = start + 4 * width * rows; from < end; from += 4) {
        data[to++] = heap[from];
        data[to++] = heap[from + 1];
        data[to++] = heap[from + 2];
      }
      library.FPDFBitmap_Destroy(bitmap);
    }
    return { width, height, channels: 3, data };
  }

  /** The page's characters in default user space, and how many more there are whose fonts do not say what they mean. */
  glyphs(): { glyphs: ShownGlyph[]; unreadable: number } {
    const { library, scratch } = this;
    const text = library.FPDFText_LoadPage(this.page);
    if (!text) throw new JpmError("damaged", "the page's text cannot be read");
    const glyphs: ShownGlyph[] = [];
    let unreadable = 0;
    const add = (character: string, cell: PdfMatrix): void => {
      glyphs.push({ text: character, cell, move: MOVES.none, isVertical: false, isOurs: false });
    };
    for (let index = 0, count = library.FPDFText_CountChars(text); index < count; index++) {
      // A hyphen that ends a line is given as a control character.
      const code = library.FPDFText_IsHyphen(text, index) === 1 ? 0x2d : library.FPDFText_GetUnicode(text, index);
      const last = glyphs.at(-1);
      if (library.FPDFText_IsGenerated(text, index) === 1) {
        if (last) add(" ", last.cell);
      } else if (code === 0 || code > 0x10ffff || library.FPDFText_HasUnicodeMapError(text, index) === 1) unreadable++;
      else if (library.FPDFText_GetLooseCharBox(text, index, scratch)) {
        const [left, top, right, bottom] = library.pdfium.HEAPF32.subarray(scratch / 4);
        const turn = quarterTurns(-Math.round(library.FPDFText_GetCharAngle(text, index) / (Math.PI / 2)));
        const { x, y } = transformBounds(UNIT_SQUARE, turn);
        const turned = multiply(turn, [1, 0, 0, 1, -x, -y]);
        add(String.fromCodePoint(code), multiply(turned, [right - left, 0, 0, top - bottom, left, bottom]));
      }
    }
    library.FPDFText_ClosePage(text);
    return { glyphs, unreadable };
  }
}

/** PDFium gives form fields the appearances that they lack when it readies a page to be filled in. */
function makeAppearances(library: Pdfium, document: number, page: number, scratch: number): void {
  const callbacks = library.PDFiumExt_OpenFormFillInfo();
  const form = library.PDFiumExt_InitFormFillEnvironment(document, callbacks);
  library.FORM_OnAfterLoadPage(page, form);
  library.FORM_OnBeforeClosePage(page, form);
  library.PDFiumExt_ExitFormFillEnvironment(form);
  library.PDFiumExt_CloseFormFillInfo(callbacks);
  // This build of PDFium leaves fields out when it draws a page, so they are passed off as stamps.
  library.pdfium.stringToUTF16("Stamp", scratch, ARGUMENT_BYTES);
  for (let index = 0; index < library.FPDFPage_GetAnnotCount(page); index++) {
    const annotation = library.FPDFPage_GetAnnot(page, index);
    if (library.FPDFAnnot_GetSubtype(annotation) === WIDGET)
      library.FPDFAnnot_SetStringValue(annotation, "Subtype", scratch);
    library.FPDFPage_CloseAnnot(annotation);
  }
}

/** Runs `work` with the PDF's page open. `box` is its media box. */
export async function withDrawablePage<T>(
  pdf: Uint8Array,
  box: Rectangle,
  work: (page: DrawablePage) => T,
): Promise<T> {
  started ??= start();
  const library = await started;
  const { malloc, free } = library.pdfium.wasmExports;
  const scratch = malloc(ARGUMENT_BYTES + pdf.length) >>> 0;
  if (!scratch) throw notDrawn();
  let [document, page, isBroken] = [0, 0, false];
  try {
    library.pdfium.HEAPU8.set(pdf, scratch + ARGUMENT_BYTES);
    document = library.FPDF_LoadMemDocument(scratch + ARGUMENT_BYTES, pdf.length, "");
    page = document && library.FPDF_LoadPage(document, 0);
    if (!page) throw new JpmError("damaged", "the page cannot be drawn");
    makeAppearances(library, document, page, scratch);
    return work(new DrawablePage(library, page, box, scratch));
  } catch (error) {
    if (!(error instanceof WebAssembly.RuntimeError)) throw error;
    // PDFium stops like this when it runs out of memory, and the next page then gets a new instance.
    [started, isBroken] = [undefined, true];
    throw notDrawn(error);
  } finally {
    if (!isBroken) {
      if (page) library.FPDF_ClosePage(page);
      if (document) library.FPDF_CloseDocument(document);
      free(scratch);
    }
  }
}
