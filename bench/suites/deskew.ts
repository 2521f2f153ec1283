// Slants that are found on text pages turned by known angles, beside ImageMagick's.
import { execFileSync } from "node:child_process";
import { findSkew } from "../../src/prepare/skew.js";
import { reducedGrey, surveyOf } from "../../src/prepare/survey.js";
import type { Pixels } from "../../src/raster/raster.js";
import { CORPUS_PAGES, greyOf, imageOf, readPage } from "../corpus-pages.js";
import { needPrograms, printTable } from "../measure.js";

const SIDE = 1600;
const GOLDEN = 0.618034;

/** What the build finds, before it passes over the least slants. A page that is left alone counts as 0°. */
async function ours(page: Pixels): Promise<number> {
  return (await findSkew(await surveyOf(await reducedGrey(page, { x: 1, y: 1 })))) ?? 0;
}

async function imageMagick({ width, height, data }: Pixels): Promise<number> {
  const args = ["-size", `${width}x${height}`, "-depth", "8", "gray:-", "-filter", "point", "-deskew", "40%"];
  const env = { ...process.env, MAGICK_THREAD_LIMIT: "1" };
  return -Number(execFileSync("convert", [...args, "-format", "%[deskew:angle]", "info:"], { input: data, env }));
}

export async function run(): Promise<void> {
  needPrograms("convert");
  const errors = new Map<string, number[]>();
  for (const [index, { path, isHeldOut }] of CORPUS_PAGES.filter(({ kind }) => kind === "text").entries()) {
    const page = await readPage(path, SIDE);
    const share = ((index + 1) * GOLDEN) % 1;
    const angles = [3 * (2 * share - 1), (index % 2 ? 1 : -1) * (3 + 11 * share)];
    const turned = await Promise.all(
      angles.map((angle) => greyOf(imageOf(page).rotate(angle, { background: "white" }))),
    );
    for (const [name, find] of Object.entries({ jpmkit: ours, ImageMagick: imageMagick })) {
      // No scan is quite straight, so each program's reading of the page as it is counts as its zero.
      const own = await find(page);
      for (const [i, angle] of angles.entries()) {
        const error = Math.abs((await find(turned[i])) - own - angle);
        for (const group of [isHeldOut ? "held out" : "tuned on", i === 0 ? "all, up to 3°" : "all, 3° to 14°"]) {
          errors.set(`${name}, ${group}`, [...(errors.get(`${name}, ${group}`) ?? []), error]);
        }
      }
    }
  }
  printTable([
    ["Pages", "Trials", "Within 0.1°", "Over 0.5°", "Worst"],
    ...[...errors]
      .sort()
      .map(([name, all]) => [
        name,
        all.length,
        all.filter((error) => error <= 0.1).length,
        all.filter((error) => error > 0.5).length,
        `${Math.max(...all).toFixed(2)}°`,
      ]),
  ]);
}
