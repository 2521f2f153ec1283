// Time and memory at 1,000 and 10,000 pages. The pages are small, so that what grows with their number shows.
import { linkSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { JPMKIT, type Measurement, measure, printTable, root } from "../measure.js";

const SIZES = [1000, 10_000];
const WORDS = "the harbour dues of the year were entered in the ledger\n".repeat(30);

async function makeScans(scratch: string, count: number): Promise<string> {
  const [scan, text, folder] = ["scan.tif", "scan.txt", `scans-${count}`].map((name) => join(scratch, name));
  const part = sharp(join(root, "samples/3-bilevel.tif")).extract({ left: 200, top: 400, width: 600, height: 400 });
  await part
    .toColourspace("b-w")
    .tiff({ compression: "ccittfax4", bitdepth: 1, xres: 11.811, yres: 11.811 })
    .toFile(scan);
  writeFileSync(text, WORDS);
  mkdirSync(folder);
  for (let number = 1; number <= count; number++) {
    linkSync(scan, join(folder, `${number}.tif`));
    linkSync(text, join(folder, `${number}.txt`));
  }
  return folder;
}

export async function run(scratch: string): Promise<void> {
  const results = new Map<string, Measurement[]>();
  for (const count of SIZES) {
    const book = join(scratch, `${count}.jpm`);
    const commands = {
      build: ["build", await makeScans(scratch, count), "-o", book, "--quiet"],
      "open, and read the last page": ["text", book, "--pages", String(count)],
      text: ["text", book],
      "merge with itself": ["merge", book, book, "-o", join(scratch, "merged.jpm")],
      export: ["export", book, "-o", join(scratch, "book.pdf")],
    };
    for (const [name, args] of Object.entries(commands)) {
      results.set(name, [...(results.get(name) ?? []), measure([...JPMKIT, ...args])]);
    }
  }
  const cell = ({ cpu, memory }: Measurement): string => `${cpu.toFixed(2)} s, ${memory.toFixed(0)} MB`;
  printTable([
    ["CPU time and peak memory", "1,000 pages", "10,000 pages", "Time ratio"],
    ...[...results].map(([name, [few, many]]) => [name, cell(few), cell(many), (many.cpu / few.cpu).toFixed(1)]),
  ]);
}
