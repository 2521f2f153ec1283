// What preparing adds to a build's CPU time. The pages slant, so that every one is resampled.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { corpus, JPMKIT, measure, printTable } from "../measure.js";
import { asA4 } from "../scans.js";

const COLOUR = ["brochure-linn.jpg", "histoire-yellowed.jpg", "manuscript-18c.jpg", "ruempler-1882-illustrated.jpg"];
const BILEVEL = ["bw-bebel-0146.tif", "bw-bebel-0176.tif", "bw-grenzboten-600.tif", "bw-music-2.tif", "bw-patent.png"];
const STEPS = ["--deskew", "--drop-blank", "--crop", "--split-spreads"];
const SLANT = 1.5;

export async function run(scratch: string): Promise<void> {
  const [colour, bilevel] = ["colour", "bilevel"].map((name) => join(scratch, name));
  for (const folder of [colour, bilevel]) mkdirSync(folder);
  for (const name of COLOUR) {
    const page = await asA4(corpus("scans", name)).jpeg({ quality: 95 }).toBuffer();
    await sharp(page).rotate(SLANT, { background: "white" }).jpeg({ quality: 90 }).toFile(join(colour, name));
  }
  for (const name of BILEVEL) {
    const page = sharp(corpus("scans", name)).rotate(SLANT, { background: "white" }).threshold().toColourspace("b-w");
    await page.tiff({ compression: "ccittfax4", bitdepth: 1 }).toFile(join(bilevel, `${name}.tif`));
  }
  const rows = Object.entries({ "4 colour A4 pages": colour, "5 bilevel pages": bilevel }).map(([name, folder]) => {
    const build = [...JPMKIT, "build", folder, "--dpi", "300", "--jobs", "1", "-o", join(scratch, "out.jpm")];
    const [plain, ...prepared] = [[], STEPS, ["--auto-rotate"]].map((flags) => measure([...build, ...flags]).cpu);
    return [name, plain.toFixed(2), ...prepared.map((cpu) => `${(100 * (cpu / plain - 1)).toFixed(0)}%`)];
  });
  printTable([["", "CPU s", `Added by ${STEPS.join(" ")}`, "Added by --auto-rotate"], ...rows]);
}
