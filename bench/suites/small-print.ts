// Words lost and ink weight, on small and faded print and on pages that nothing was tuned on.
import { rmSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import sharp from "sharp";
import { legibility, readScan } from "../legibility.js";
import { corpus, JPMKIT, measure, needPrograms, printTable, Skipped } from "../measure.js";

/** A scan, with Tesseract's name for its language. */
type Page = [path: string, language: string];

const PRESETS = ["compact", "balanced", "high"];
const SMALL_PRINT: Page[] = [
  ["small-print/camera-book.jpg", "rus"],
  ["small-print/lapide.jpg", "lat"],
  ["small-print/congress.jpg", "eng"],
  ["small-print/faded.png", "eng"],
  ["scans/breviary-red-black.jpg", "lat"],
];
/** The pages of `HELD_OUT` that Tesseract can read. They have about 300 dpi. */
const HELD_OUT_PRINT: Page[] = [
  ["scans/histoire-yellowed.jpg", "fra"],
  ["scans/kant-1784-p20.tif", "deu"],
  ["scans/ruempler-1882-illustrated.jpg", "deu"],
];
const REDUCED_DPI = [150, 100];

async function reduced([path, language]: Page, dpi: number, scratch: string): Promise<Page> {
  const file = join(scratch, `${basename(path)}-${dpi}dpi.png`);
  const { width } = await sharp(path).metadata();
  await sharp(path, { ignoreIcc: true })
    .resize(Math.round((width * dpi) / 300))
    .withDensity(dpi)
    .toFile(file);
  return [file, language];
}

async function printPages(title: string, pages: Page[], scratch: string): Promise<void> {
  const [file, render] = [join(scratch, "page.jpm"), join(scratch, "page.png")];
  const totals = PRESETS.map(() => ({ bytes: 0, lost: 0 }));
  const rows: (string | number)[][] = [];
  let allWords = 0;
  for (const [path, language] of pages) {
    const reading = await readScan(path, language, scratch);
    const words = reading.words.flat().length;
    const row = [basename(path), words];
    for (const [index, preset] of PRESETS.entries()) {
      const flags = ["--quality", preset, "--ignore-profiles", "--text", "none"];
      for (const old of [file, render]) rmSync(old, { force: true });
      measure([...JPMKIT, "build", path, ...flags, "-o", file]);
      measure([...JPMKIT, "render", file, "-o", render]);
      const [{ size }, { lost, inkWeight }] = [statSync(file), await legibility(reading, render, scratch)];
      totals[index].bytes += size;
      totals[index].lost += lost;
      row.push(`${size} / ${lost} / ${inkWeight.toFixed(3)}`);
    }
    allWords += words;
    rows.push(row);
  }
  printTable([
    [`${title}: bytes / words lost / ink weight`, "Words", ...PRESETS],
    ...rows,
    ["all", allWords, ...totals.map(({ bytes, lost }) => `${bytes} / ${((100 * lost) / allWords).toFixed(1)}%`)],
  ]);
}

export async function run(scratch: string): Promise<void> {
  needPrograms("tesseract");
  const installed = String(measure(["tesseract", "--list-langs"]).stdout).split("\n");
  const [tuned, heldOut] = [SMALL_PRINT, HELD_OUT_PRINT].map((pages) =>
    pages.map(([path, language]): Page => {
      if (!installed.includes(language)) throw new Skipped(`Tesseract's language ${language} is not installed`);
      return [corpus(path), language];
    }),
  );
  await printPages("Small print", tuned, scratch);
  await printPages("Held out", heldOut, scratch);
  for (const dpi of REDUCED_DPI) {
    const pages = await Promise.all(heldOut.map((page) => reduced(page, dpi, scratch)));
    await printPages(`Held out, at ${dpi} dpi`, pages, scratch);
  }
}
