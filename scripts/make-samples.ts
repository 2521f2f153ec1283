// Makes samples/: three pages about an invented harbour, typeset and then worn as paper and a scanner would wear them.
// The OCR files come from the typesetting, so they are exact. Needs the Liberation Serif font.
import { mkdir, writeFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import sharp, { type Sharp } from "sharp";
import { altoOf, hocrOf } from "./samples/ocr-files.js";
import { bilevelPage, colourPage, greyPage } from "./samples/pages.js";
import type { Rgb, Sheet } from "./samples/typeset.js";

const DPI = 300;

const sample = (name: string): string => fileURLToPath(new URL(`../samples/${name}`, import.meta.url));

/** Softens the print, and adds the paper's colour, uneven light, the shadow of the spine and sensor noise. */
async function scan({ width, height, pixels }: Sheet, paper: Rgb, noise: number): Promise<Sharp> {
  const raw = { width, height, channels: 3 } as const;
  const data = new Uint8ClampedArray(await sharp(pixels, { raw }).blur(0.8).raw().toBuffer());
  let seed = 1;
  const random = (): number => {
    seed = (seed * 48271) % 2147483647;
    return seed / 2147483647;
  };
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const light =
        0.985 - 0.16 * Math.exp(-x / 70) + 0.015 * Math.sin(x / 310 + Math.sin(y / 270)) * Math.cos(y / 430);
      const grain = (random() - random()) * noise;
      for (let c = 0; c < 3; c++, at++) data[at] = (data[at] * light * paper[c]) / 255 + grain;
    }
  }
  return sharp(data, { raw });
}

await mkdir(sample(""), { recursive: true });

const colour = await colourPage();
await (await scan(colour, [246, 238, 218], 5)).withDensity(DPI).jpeg({ quality: 80 }).toFile(sample("1-colour.jpg"));
await writeFile(sample("1-colour.hocr"), hocrOf(colour));

const grey = await greyPage();
await (await scan(grey, [236, 236, 236], 5))
  .toColourspace("b-w")
  .withDensity(DPI)
  .jpeg({ quality: 70 })
  .toFile(sample("2-grey.jpg"));
await writeFile(sample("2-grey.alto.xml"), altoOf(grey));

const bilevel = await bilevelPage();
const perMillimetre = DPI / 25.4;
await (await scan(bilevel, [255, 255, 255], 30))
  .threshold(150)
  .toColourspace("b-w")
  .tiff({ compression: "ccittfax4", bitdepth: 1, miniswhite: true, xres: perMillimetre, yres: perMillimetre })
  .toFile(sample("3-bilevel.tif"));
await writeFile(sample("3-bilevel.hocr"), hocrOf(bilevel));
