// Builds 2 GB of scans from a folder and from ZIP files, and compares the memory. It needs 2.1 GB of scratch space.
// The scans are black and white saved as plain RGB, which is the most bytes for the least coding.
import { execFileSync } from "node:child_process";
import { linkSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { JPMKIT, measure, needPrograms, printTable, root } from "../measure.js";

const TOTAL_BYTES = 2e9;
/** A4 at 300 dpi. */
const [WIDTH, HEIGHT] = [2480, 3508];

async function writeScans(folder: string): Promise<void> {
  const page = sharp(join(root, "samples/3-bilevel.tif")).resize(WIDTH, HEIGHT, { fit: "fill", kernel: "nearest" });
  const scan = Buffer.concat([
    Buffer.from(`P6 ${WIDTH} ${HEIGHT} 255\n`),
    await page.toColourspace("srgb").raw().toBuffer(),
  ]);
  mkdirSync(folder);
  writeFileSync(join(folder, "0.ppm"), scan);
  for (let index = 1; index < TOTAL_BYTES / scan.length; index++)
    linkSync(join(folder, "0.ppm"), join(folder, `${index}.ppm`));
}

export async function run(scratch: string): Promise<void> {
  needPrograms("zip");
  const [folder, output] = [join(scratch, "scans"), join(scratch, "out.jpm")];
  await writeScans(folder);
  const build = (input: string): ReturnType<typeof measure> =>
    measure([...JPMKIT, "build", input, "-o", output, "--dpi", "300", "--mask-coder", "mmr", "--jobs", "2", "--quiet"]);
  const plain = build(folder);
  const expected = readFileSync(output);
  const rows = [["Folder", "", plain.cpu.toFixed(1), plain.memory.toFixed(0), "1"]];
  for (const [name, level] of Object.entries({ stored: "-0", deflated: "-1" })) {
    const path = join(scratch, `${name}.zip`);
    execFileSync("zip", ["-qr", level, path, "."], { cwd: folder });
    const { cpu, memory } = build(path);
    if (!readFileSync(output).equals(expected)) throw new Error(`the ${name} ZIP file gave another document`);
    const size = (statSync(path).size / 1e6).toFixed(0);
    rows.push([`ZIP, ${name}`, size, cpu.toFixed(1), memory.toFixed(0), (memory / plain.memory).toFixed(2)]);
  }
  printTable([["2 GB of scans in a", "File MB", "CPU seconds", "Peak MB", "Memory against the folder"], ...rows]);
}
