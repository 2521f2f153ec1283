import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { root, runProgram } from "../support/environment.js";
import { readPpm, VIEWERS } from "./viewers.js";

async function pdfium(path, sizes) {
  const { init } = await import("@embedpdf/pdfium");
  const wasmBinary = readFileSync(createRequire(import.meta.url).resolve("@embedpdf/pdfium/pdfium.wasm"));
  const api = await init({ wasmBinary });
  api.PDFiumExt_Init();
  const bytes = readFileSync(path);
  const address = api.pdfium.wasmExports.malloc(bytes.length);
  api.pdfium.HEAPU8.set(bytes, address);
  const document = api.FPDF_LoadMemDocument(address, bytes.length, "");
  return sizes.map(({ width, height }, index) => {
    const bitmap = api.FPDFBitmap_Create(width, height, 0);
    api.FPDFBitmap_FillRect(bitmap, 0, 0, width, height, 0xffffffff);
    api.FPDF_RenderPageBitmap(bitmap, api.FPDF_LoadPage(document, index), 0, 0, width, height, 0, 0);
    const bgrx = api.pdfium.HEAPU8.subarray(api.FPDFBitmap_GetBuffer(bitmap));
    const data = new Uint8Array(width * height * 3).map((_, at) => bgrx[4 * Math.floor(at / 3) + 2 - (at % 3)]);
    return { width, height, channels: 3, data };
  });
}

const drawnBy = (name, path, sizes) =>
  sizes.map((_, index) => readPpm(readFileSync(`${path}.${name}.${index + 1}.ppm`)));

const pdfjs = (name) => (path, sizes, dpi) => {
  runProgram(process.execPath, [join(root, "test/pdf/draw-with-pdfjs.mjs"), name, path, String(dpi)]);
  return drawnBy(name, path, sizes);
};

function ghostscript(path, sizes, dpi) {
  runProgram("gs", ["-q", "-dSAFER", "-sDEVICE=ppmraw", `-r${dpi}`, "-o", `${path}.gs.%d.ppm`, path]);
  return drawnBy("gs", path, sizes);
}

const pageByPage = (draw) => (path, sizes) => sizes.map((size, index) => draw(path, index + 1, size));

/** Each draws all the pages of a PDF. They are given the pages' sizes in pixels, and the resolution that makes them so. */
export const EVERY_VIEWER = {
  "pdf.js 3": pdfjs("pdfjs-3"),
  "pdf.js 4": pdfjs("pdfjs-4"),
  "pdf.js 5": pdfjs("pdfjs-5"),
  "pdf.js 6": pdfjs("pdfjs-dist"),
  PDFium: pdfium,
  Poppler: pageByPage(VIEWERS.poppler),
  MuPDF: pageByPage(VIEWERS.mupdf),
  Ghostscript: ghostscript,
};
