// node draw-with-pdfjs.mjs PACKAGE FILE DPI draws each page of a PDF to FILE.PACKAGE.NUMBER.ppm.
// Each version of pdf.js sets globals, and so needs a process of its own.
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";

const [name, path, dpi] = process.argv.slice(2);
const home = dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));
const require = createRequire(join(home, "package.json"));
const { createCanvas, DOMMatrix, ImageData, Path2D } = require("@napi-rs/canvas");
Object.assign(globalThis, { DOMMatrix, ImageData, Path2D });
// The later versions count on these, which Node 20 lacks.
Promise.withResolvers ??= () => {
  const parts = {};
  parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
  return parts;
};
ArrayBuffer.prototype.transferToFixedLength ??= function (length = this.byteLength) {
  const copy = new Uint8Array(length);
  copy.set(new Uint8Array(this, 0, Math.min(length, this.byteLength)));
  return copy.buffer;
};

const { getDocument } =
  name === "pdfjs-3"
    ? require("./legacy/build/pdf.js")
    : await import(pathToFileURL(join(home, "legacy/build/pdf.mjs")).href);
const canvasFactory = {
  create(width, height) {
    const canvas = createCanvas(width, height);
    return { canvas, context: canvas.getContext("2d") };
  },
  reset: ({ canvas }, width, height) => Object.assign(canvas, { width, height }),
  destroy() {},
};
const options = { wasmUrl: join(home, "wasm/"), isEvalSupported: false, ...(name === "pdfjs-3" && { canvasFactory }) };
const pdf = await getDocument({ data: new Uint8Array(readFileSync(path)), ...options }).promise;
for (let number = 1; number <= pdf.numPages; number++) {
  const page = await pdf.getPage(number);
  const viewport = page.getViewport({ scale: (dpi / 72) * (name === "pdfjs-3" ? page.userUnit : 1) });
  const [width, height] = [viewport.width, viewport.height].map(Math.round);
  const { context } = canvasFactory.create(width, height);
  await page.render({ canvasContext: context, viewport }).promise;
  const rgba = context.getImageData(0, 0, width, height).data;
  const rgb = new Uint8Array(width * height * 3).map((_, at) => rgba[at + Math.floor(at / 3)]);
  writeFileSync(`${path}.${name}.${number}.ppm`, Buffer.concat([Buffer.from(`P6 ${width} ${height} 255\n`), rgb]));
}
