// The built-in OCR engine against the tesseract program, and what making the picture for them gains.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { importText } from "../../htx/import/index.js";
import { layoutOf } from "../../htx/layout.js";
import { checkOcr } from "../../src/node/ingest/ocr.js";
import { pictureForOcr } from "../../src/prepare/ocr-picture.js";
import type { Pixels } from "../../src/raster/raster.js";
import { greyOf, imageOf } from "../corpus-pages.js";
import { corpus, JPMKIT, measure, needPrograms, printTable, root, Skipped } from "../measure.js";

function wordsIn(text: string): string[] {
  const modern = text.replaceAll("ſ", "s").replaceAll("\u0364", "\u0308").normalize("NFC");
  return modern.match(/[\p{L}\p{N}]+/gu) ?? [];
}

function wordsOfOcr(ocr: Uint8Array | string): string[] {
  return importText(ocr).flatMap((page) => layoutOf(page).lines.flatMap(({ text }) => wordsIn(text)));
}

/** How many of the true words were read, in any order. */
function countRight(truth: string[], read: string[]): number {
  const left = [...read];
  return truth.filter((word) => left.includes(word) && left.splice(left.indexOf(word), 1)).length;
}

function engines(scratch: string): void {
  const samples = ["1-colour.hocr", "2-grey.alto.xml", "3-bilevel.hocr"];
  const truth = samples.flatMap((name) => wordsOfOcr(readFileSync(join(root, "samples", name))));
  const output = join(scratch, "read.jpm");
  const build = [
    ...JPMKIT,
    "build",
    join(root, "samples"),
    "--mode",
    "photo",
    "--text",
    "none",
    "-j",
    "1",
    "-o",
    output,
  ];
  const without = measure(build).cpu;
  const [program, builtIn] = ["system", "built-in"].map((engine) => ({
    engine,
    cpu: measure([...build, "--ocr", "eng", "--ocr-engine", engine]).cpu - without,
    right: countRight(truth, wordsIn(String(measure([...JPMKIT, "text", output]).stdout))),
  }));
  printTable([
    ["The three samples", "CPU s that OCR adds", "Against the program", `Words right of ${truth.length}`],
    ...[program, builtIn].map(({ engine, cpu, right }) => [
      engine,
      cpu.toFixed(1),
      (cpu / program.cpu).toFixed(2),
      right,
    ]),
  ]);
  const folder = join(root, "dist/ocr");
  const bytes = readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
  console.log(`The built-in engine and its model take ${(bytes / 1e6).toFixed(1)} MB.\n`);
}

/** The page with a shadow that takes two thirds of the light at its left edge. */
function shaded(page: Pixels): Pixels {
  const light = (x: number): number => 0.35 + 0.65 * Math.min(1, (1.5 * x) / page.width);
  return { ...page, data: page.data.map((level, i) => level * light(i % page.width)) };
}

async function pictures(): Promise<void> {
  const engine = await checkOcr("frk", { ocrEngine: "system" }).catch((error) => {
    throw new Skipped(error.message);
  });
  const rows: (string | number)[][] = [];
  for (const name of ["kant-1784-p17", "kant-1784-p20"]) {
    const truth = wordsOfOcr(readFileSync(corpus("ocr", `${name}.alto.xml`)));
    const page = await greyOf(sharp(corpus("scans", `${name}.tif`)));
    const small = await greyOf(imageOf(page).resize(Math.round(page.width / 3)));
    for (const [kind, scan, dpi] of [
      ["as it is", page, 300],
      ["at 100 dpi", small, 100],
      ["in a shadow", shaded(page), 300],
    ] as const) {
      const made = await pictureForOcr(scan, { x: dpi, y: dpi });
      const [before, after] = [await engine(scan, dpi), await engine(made.picture, Math.round(made.dpi))];
      rows.push([
        `${name}, ${kind}`,
        truth.length,
        ...[before, after].map((hocr) => countRight(truth, wordsOfOcr(hocr))),
      ]);
    }
  }
  printTable([["Page", "True words", "Right from the scan", "Right from our picture"], ...rows]);
}

export async function run(scratch: string): Promise<void> {
  needPrograms("tesseract");
  engines(scratch);
  await pictures();
}
