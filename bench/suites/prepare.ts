// What --auto-rotate, --drop-blank, --crop, --split-spreads and --duplex decide on the corpus and on made-up sheets.
import { readFileSync } from "node:fs";
import { importText } from "../../htx/import/index.js";
import { layoutOf } from "../../htx/layout.js";
import { fitToPage } from "../../htx/transform.js";
import { SHEETS } from "../../scripts/samples/sheets.js";
import { hasCode } from "../../src/core/error.js";
import { planScans } from "../../src/node/operations/scan-document.js";
import type { PrepareSteps } from "../../src/prepare/options.js";
import { planScan, type ScanPlan } from "../../src/prepare/plan.js";
import { ORIENTATION_OF_ROTATION, orient } from "../../src/raster/orient.js";
import type { Pixels, Rectangle } from "../../src/raster/raster.js";
import { CORPUS_PAGES, type CorpusPage, greyOf, imageOf, readPage } from "../corpus-pages.js";
import { corpus, printTable } from "../measure.js";

const SIDE = 2800;
const BED = { left: 90, top: 50, right: 140, bottom: 70, background: "#161616" };
/** Pages with a surround of their own, whose lines of text have been outlined by the corpus's sources. */
const OUTLINED: Record<string, string> = {
  "scans/kant-1784-p17.tif": "ocr/kant-1784-p17.alto.xml",
  "scans/kant-1784-p20.tif": "ocr/kant-1784-p20.alto.xml",
  "scans/ruempler-1882-illustrated.jpg": "ocr/ruempler-1882.page.xml",
  "scans/manuscript-18c.jpg": "ocr/manuscript-18c.alto.xml",
  "scans/arabic-book.webp": "ocr/made-arabic.alto.xml",
};

const results = new Map<string, { trials: number; misses: string[] }>();

function count(what: string, name: string, isRight: boolean): void {
  const result = results.get(what) ?? { trials: 0, misses: [] };
  result.trials++;
  if (!isRight) result.misses.push(name);
  results.set(what, result);
}

function plan(page: Pixels, steps: PrepareSteps): Promise<ScanPlan> {
  return planScan(page, { x: 300, y: 300 }, 0, steps);
}

function holds({ x, y, width, height }: Rectangle, [left, top, right, bottom]: number[]): boolean {
  return x <= left && y <= top && x + width >= right && y + height >= bottom;
}

async function rotations(page: Pixels, { path, kind, isHeldOut }: CorpusPage): Promise<void> {
  for (const angle of [0, 90, 180, 270] as const) {
    const { rotation } = await plan(orient(page, ORIENTATION_OF_ROTATION[angle]), { autoRotate: true });
    const isUpright = (angle + rotation) % 360 === 0;
    count("Not turned wrongly", path, isUpright || rotation === 0);
    if (angle > 0 && (kind === "text" || kind === "spread")) {
      count(`Text righted, ${isHeldOut ? "held out" : "tuned on"}`, path, isUpright);
    }
  }
}

async function crops(page: Pixels, { path, kind }: CorpusPage, own: Rectangle): Promise<void> {
  if (OUTLINED[path]) {
    const { lines } = layoutOf(fitToPage(importText(readFileSync(corpus(OUTLINED[path])))[0], page));
    count(
      "Every outlined line kept by the crop",
      path,
      lines.every(({ box }) => holds(own, box)),
    );
  }
  if (kind === "photograph" || own.width < page.width || own.height < page.height) return;
  const [{ frame }] = (await plan(await greyOf(imageOf(page).extend(BED)), { crop: true })).pages;
  count(
    "Put on a black bed: all of the scan kept",
    path,
    holds(frame, [BED.left, BED.top, BED.left + page.width, BED.top + page.height]),
  );
  count(
    "Put on a black bed: the bed removed",
    path,
    Math.max(frame.width - page.width, frame.height - page.height) < 0.02 * SIDE,
  );
}

export async function run(): Promise<void> {
  for (const entry of CORPUS_PAGES) {
    const { path, kind } = entry;
    const page = await readPage(path, SIDE);
    await rotations(page, entry);
    const { pages } = await plan(page, { splitSpreads: true, dropBlank: true, deskew: true });
    count(
      kind === "spread" ? "Spreads split" : "Single pages not split",
      path,
      pages.length === (kind === "spread" ? 2 : 1),
    );
    count(
      "Corpus pages not blank",
      path,
      pages.every(({ isBlank }) => !isBlank),
    );
    if (kind === "photograph") count("Photographs not straightened", path, pages[0].frame.skew === 0);
    await crops(page, entry, (await plan(page, { crop: true })).pages[0].frame);
  }
  for (const { name, isBlank, draw } of SHEETS) {
    const [page] = (await plan(await draw(), { dropBlank: true })).pages;
    count(
      isBlank ? "Made-up blank sheets dropped" : "Made-up sheets with one mark kept",
      name,
      page.isBlank === isBlank,
    );
  }
  const odd = planScans(Array(3).fill(corpus("scans/bw-table.tif")), { duplex: true, jobs: 1 });
  count("Unequal duplex runs refused", "3 pages", hasCode(await odd.catch((error) => error), "usage"));
  printTable([
    ["", "Right", "Misses"],
    ...[...results].map(([what, { trials, misses }]) => [
      what,
      `${trials - misses.length} of ${trials}`,
      [...new Set(misses)].join(", "),
    ]),
  ]);
}
