// Writes docs/images/before-after.png: part of a sample scan, of a JPEG file as small as ours, and of ours.
import { statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import sharp, { type Sharp } from "sharp";
import { formatBytes } from "../src/cli/report.js";
import { encodeJpm } from "../src/document/write/writer.js";
import { compressPage } from "../src/mrc/compress.js";
import { renderPage } from "../src/render/render.js";

const SCAN = "samples/1-colour.jpg";
const OUTPUT = "docs/images/before-after.png";
const CROP = { left: 170, top: 1150, width: 300, height: 352 };
const GAP = 8;
const CAPTION_HEIGHT = 30;

/** The JPEG of the lowest quality that has at least `bytes`, so that it is given no fewer than we take. */
async function jpegOfSize(bytes: number): Promise<Buffer> {
  for (let quality = 1; ; quality++) {
    const jpeg = await sharp(SCAN).jpeg({ quality }).toBuffer();
    if (jpeg.length >= bytes || quality === 100) return jpeg;
  }
}

async function panel(picture: Sharp, name: string, bytes: number): Promise<Buffer> {
  const caption = `<svg width="${CROP.width}" height="${CAPTION_HEIGHT}">
    <text x="50%" y="21" text-anchor="middle" font-family="Liberation Sans, sans-serif" font-size="16">${name}, ${formatBytes(bytes)}</text>
  </svg>`;
  return picture
    .extract(CROP)
    .extend({ bottom: CAPTION_HEIGHT, background: "white" })
    .composite([{ input: Buffer.from(caption), gravity: "south" }])
    .png()
    .toBuffer();
}

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { data, info } = await sharp(SCAN).raw().toBuffer({ resolveWithObject: true });
const raw = { width: info.width, height: info.height, channels: 3 } as const;
const { page, summary } = await compressPage({ ...raw, data });
const ours = await encodeJpm({ pageCount: 1, pages: [page] });
const jpeg = await jpegOfSize(ours.length);
const panels = [
  await panel(sharp(SCAN), "The scan", statSync(SCAN).size),
  await panel(sharp(jpeg), "JPEG", jpeg.length),
  await panel(sharp((await renderPage(page, { channels: 3 })).data, { raw }), "jpmkit", ours.length),
];
await sharp(panels, { join: { across: panels.length, shim: GAP, background: "white" } })
  .png({ palette: true, effort: 10 })
  .toFile(OUTPUT);
console.log(`${OUTPUT}: ${summary}, ${formatBytes(statSync(OUTPUT).size)}`);
