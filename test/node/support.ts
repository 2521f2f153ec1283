import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import sharp from "sharp";
import { layoutOf } from "../../htx/layout.js";
import { uprightTextOf } from "../../src/document/text/page-text.js";
import { scanDocument } from "../../src/node/operations/scan-document.js";
import { renderPage } from "../../src/render/render.js";
import { root } from "../support/environment.js";

export const sample = (name = "") => join(root, "samples", name);

/** Runs the scans through in this thread, and gathers all that comes out. */
export async function scan(inputs, options = {}) {
  const [pages, warnings, reports] = [[], [], []];
  const document = await scanDocument(inputs, {
    jobs: 1,
    onWarning: (line) => warnings.push(line),
    onPage: (report) => reports.push(report),
    ...options,
  });
  for await (const page of document.pages) pages.push(page);
  return { ...document, pages, page: pages[0], warnings, reports };
}

export const exactly = (inputs, options = {}) => scan(inputs, { mode: "lossless", dpi: 300, ...options });

export const layerOf = ({ layoutObjects: [{ image, mask, combined }] }) => (image ?? mask ?? combined).layer;

export const draw = (page) => renderPage(page, { channels: 3 });

export const wordsOf = (page) => (page.text ? layoutOf(uprightTextOf(page)).lines.flatMap(({ words }) => words) : []);

export const textOf = (page) =>
  wordsOf(page)
    .map(({ text }) => text)
    .join(" ");

/** The largest difference between two pictures' samples. */
export function distance(a, b) {
  if (a.length !== b.length) return Infinity;
  let most = 0;
  for (let i = 0; i < a.length; i++) most = Math.max(most, Math.abs(a[i] - b[i]));
  return most;
}

export const [WIDTH, HEIGHT] = [37, 22];

/** A picture with no symmetry, whose rows do not fill whole bytes. */
export const pattern = (channels = 3) =>
  Buffer.from(
    Array.from({ length: WIDTH * HEIGHT * channels }, (_, i) => {
      const [pixel, channel] = [Math.floor(i / channels), i % channels];
      return ((pixel % WIDTH) * (3 + channel) + Math.floor(pixel / WIDTH) * (5 - 2 * channel) + 40 * channel) & 255;
    }),
  );

export const picture = (channels = 3) => sharp(pattern(channels), { raw: { width: WIDTH, height: HEIGHT, channels } });

export const rgbOf = (bytes, options = {}) => sharp(bytes, options).toColourspace("srgb").raw().toBuffer();

/** A black bilevel page that its width tells apart. */
export const pbm = (width, height = 8) =>
  Buffer.concat([Buffer.from(`P4\n${width} ${height}\n`), Buffer.alloc(Math.ceil(width / 8) * height, 255)]);

/** An uncompressed grey TIFF. Each page is `{ width, height, data, tags }`, with tags by number. */
export function tiff(pages) {
  const parts = [Buffer.from("II*\0\x08\0\0\0", "latin1")];
  let offset = 8;
  pages.forEach(({ width, height = 4, data = Buffer.alloc(width * height, 128), tags = {} }, index) => {
    const fields = { 256: width, 257: height, 258: 8, 259: 1, 262: 1, 273: 0, 279: data.length, ...tags };
    const table = Buffer.alloc(6 + 12 * Object.keys(fields).length);
    fields[273] = offset + table.length;
    table.writeUInt16LE(Object.keys(fields).length);
    Object.entries(fields).forEach(([tag, value], i) => {
      table.writeUInt16LE(Number(tag), 2 + 12 * i);
      table.writeUInt16LE(4, 4 + 12 * i);
      table.writeUInt32LE(1, 6 + 12 * i);
      table.writeUInt32LE(value, 10 + 12 * i);
    });
    offset += table.length + data.length;
    table.writeUInt32LE(index < pages.length - 1 ? offset : 0, table.length - 4);
    parts.push(table, data);
  });
  return Buffer.concat(parts);
}

/** hOCR with one word on each page. */
export const hocr = (words, [width, height] = [16, 8], box = "1 1 7 5") =>
  `<html><body>${[words]
    .flat()
    .map(
      (word) =>
        `<div class="ocr_page" title="bbox 0 0 ${width} ${height}"><span class="ocr_line" title="bbox ${box}"><span class="ocrx_word" title="bbox ${box}">${word}</span></span></div>`,
    )
    .join("")}</body></html>`;

/** A new folder with these files, by relative path. */
export function folderWith(scratch, files) {
  const folder = mkdtempSync(join(scratch, "files-"));
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), bytes);
  }
  return folder;
}
