// Rendering a dozen layered pages, against MuPDF drawing the same layers from a PDF file.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { corpus, JPMKIT, type Measurement, measure, needPrograms, printTable, race } from "../measure.js";
import { asA4, COLOUR_SCANS } from "../scans.js";

const SCANS = [...COLOUR_SCANS, "arabic-book.webp"];

async function buildBook(scratch: string): Promise<string> {
  const [folder, book] = [join(scratch, "scans"), join(scratch, "book.jpm")];
  mkdirSync(folder);
  for (const name of SCANS) {
    const page = asA4(corpus("scans", name));
    await page.tiff({ compression: "none" }).toFile(join(folder, `${name}.tif`));
  }
  measure([...JPMKIT, "build", folder, "--mode", "mrc", "--dpi", "300", "-o", book]);
  rmSync(folder, { recursive: true });
  return book;
}

/** The same scans at their own sizes, and the PDF file of them. */
function buildOwnSizes(scratch: string): { book: string; pdf: string } {
  const [book, pdf] = [join(scratch, "own.jpm"), join(scratch, "own.pdf")];
  const scans = SCANS.map((name) => corpus("scans", name));
  measure([...JPMKIT, "build", ...scans, "--mode", "mrc", "--dpi", "300", "-o", book]);
  measure([...JPMKIT, "export", book, "-o", pdf]);
  return { book, pdf };
}

/** Runs a command that writes PPM files, and takes them away again. */
function measurePages(scratch: string, command: (pattern: string) => string[]): Measurement & { digest: string } {
  const folder = join(scratch, "pages");
  mkdirSync(folder);
  const measurement = measure(command(join(folder, "%03d.ppm")));
  const hash = createHash("sha1");
  for (const name of readdirSync(folder).sort()) hash.update(readFileSync(join(folder, name)));
  rmSync(folder, { recursive: true });
  return { ...measurement, digest: hash.digest("hex") };
}

export async function run(scratch: string): Promise<void> {
  needPrograms("mutool");
  const book = await buildBook(scratch);
  const [pdf, longer] = [join(scratch, "book.pdf"), join(scratch, "longer.jpm")];
  measure([...JPMKIT, "export", book, "-o", pdf]);
  measure([...JPMKIT, "merge", book, book, book, book, "-o", longer]);
  const render = (file: string, ...flags: string[]): ReturnType<typeof measurePages> =>
    measurePages(scratch, (pattern) => [...JPMKIT, "render", file, ...flags, "-o", pattern]);
  const mutool = (dpi: string, file = pdf): Measurement =>
    measurePages(scratch, (pattern) => ["mutool", "draw", "-q", "-r", dpi, "-o", pattern, file]);

  const [peer, smallPeer] = [mutool("300"), mutool("72")];
  const [one, two] = [render(book, "--jobs", "1"), render(book, "--jobs", "2")];
  const [longOne, longTwo] = [render(longer, "--jobs", "1"), render(longer, "--jobs", "2")];
  const own = buildOwnSizes(scratch);
  const [ownPeer, ownRender] = race(
    () => mutool("300", own.pdf),
    () => render(own.book),
  );
  const rows: [string, Measurement, Measurement?][] = [
    ["mutool draw, 12 pages", peer, peer],
    ["jpmkit render, one worker", one, peer],
    ["jpmkit render, two workers", two, peer],
    ["jpmkit render, one worker, 48 pages", longOne],
    ["jpmkit render, two workers, 48 pages", longTwo],
    ["mutool draw at 72 dpi", smallPeer, smallPeer],
    ["jpmkit render at 72 dpi, one worker", render(book, "--jobs", "1", "--dpi", "72"), smallPeer],
    ["mutool draw, the scans at their own sizes", ownPeer, ownPeer],
    ["jpmkit render of those, default workers", ownRender, ownPeer],
  ];
  printTable([
    ["A4 at 300 dpi, to PPM", "CPU s", "CPU against mutool", "Wall s", "Peak MB"],
    ...rows.map(([name, { cpu, seconds, memory }, against]) => [
      name,
      cpu.toFixed(2),
      against ? (cpu / against.cpu).toFixed(2) : "",
      seconds.toFixed(2),
      Math.round(memory),
    ]),
  ]);
  const [short, long] = [one.seconds / two.seconds, longOne.seconds / longTwo.seconds].map((gain) => gain.toFixed(2));
  const sameness = one.digest === two.digest && longOne.digest === longTwo.digest ? "identical" : "DIFFERENT";
  console.log(`Two workers are ${short} times as fast as one on 12 pages, and ${long} on 48, with ${sameness} output.`);
}
