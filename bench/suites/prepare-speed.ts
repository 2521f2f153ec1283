// What preparing adds to a build's CPU time. The pages slant, so that every one is resampled.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { corpus, JPMKIT, measure, printTable } from "../measure.js";
import { asA4, COLOUR_SCANS } from "../scans.js";

const BILEVEL = ["bebel-0146", "bebel-0168", "bebel-0176", "form", "grenzboten-600", "music-2", "music-3", "music-4"];
/** Bilevel pages are so quick that it takes this many copies to outweigh starting up. */
const COPIES = 3;
const STEPS = ["--deskew", "--drop-blank", "--crop", "--split-spreads"];
const SLANT = 1.5;

export async function run(scratch: string): Promise<void> {
  const [colour, bilevel] = ["colour", "bilevel"].map((name) => join(scratch, name));
  for (const folder of [colour, bilevel]) mkdirSync(folder);
  for (const name of COLOUR_SCANS) {
    const page = await asA4(corpus("scans", name)).jpeg({ quality: 95 }).toBuffer();
    await sharp(page).rotate(SLANT, { background: "white" }).jpeg({ quality: 90 }).toFile(join(colour, name));
  }
  for (const name of BILEVEL) {
    const page = sharp(corpus("scans", `bw-${name}.tif`))
      .rotate(SLANT, { background: "white" })
      .threshold()
      .toColourspace("b-w");
    await page.tiff({ compression: "ccittfax4", bitdepth: 1 }).toFile(join(bilevel, `${name}.tif`));
  }
  const runs = {
    [`${COLOUR_SCANS.length} colour A4 pages`]: [colour],
    [`${COPIES * BILEVEL.length} bilevel pages`]: Array(COPIES).fill(bilevel),
  };
  const rows = Object.entries(runs).map(([name, inputs]) => {
    const build = [...JPMKIT, "build", ...inputs, "--dpi", "300", "--jobs", "1", "-o", join(scratch, "out.jpm")];
    const [plain, ...prepared] = [[], STEPS, ["--auto-rotate"]].map((flags) => measure([...build, ...flags]).cpu);
    return [name, plain.toFixed(2), ...prepared.map((cpu) => `${(100 * (cpu / plain - 1)).toFixed(0)}%`)];
  });
  printTable([["", "CPU s", `Added by ${STEPS.join(" ")}`, "Added by --auto-rotate"], ...rows]);
}
