// Size, fidelity and legibility of layered pages, against archive-pdf-tools, JPEG and plain JPEG 2000.
import { readFileSync, statSync } from "node:fs";
import { join, parse } from "node:path";
import { fidelity, readPnm } from "../fidelity.js";
import { countFound } from "../legibility.js";
import { corpus, JPMKIT, measure, needPrograms, printTable } from "../measure.js";
import { type Figures, peerFigures } from "../peers.js";
import { HELD_OUT } from "../scans.js";

interface Page {
  name: string;
  /** Plain samples, with no resolution and no profile, as the peer was given them. */
  source: string;
  peer: Figures;
}

const PRESETS = ["compact", "balanced", "high"];
const CLEAN_PRINT = ["brochure-linn", "lucasta-grey", "poster-colour"];
/** The pages that Tesseract can read, with its language for each. */
const LANGUAGES: Record<string, string> = {
  "brochure-linn": "eng",
  "fraktur-grey": "deu",
  "histoire-yellowed": "fra",
  "kant-1784-p17": "deu",
  "lucasta-grey": "eng",
  "poster-colour": "eng",
  "ruempler-1882-illustrated": "deu",
};
/** Below this, Tesseract's words are guesses that it does not repeat even on an all but identical picture. */
const CONFIDENT = 80;
const TO_PNM = `import sys; from PIL import Image
page = Image.open(sys.argv[1]); page.convert("L" if page.mode == "L" else "RGB").save(sys.argv[2], "PPM")`;

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
const mean = (values: number[]): number => sum(values) / values.length;

function preparePages(scratch: string): Page[] {
  return [...peerFigures("archive-pdf-tools")].map(([file, peer]) => {
    const { name } = parse(file);
    const source = join(scratch, `${name}.pnm`);
    measure(["/usr/bin/python3", "-c", TO_PNM, corpus("scans", file), source]);
    return { name, source, peer };
  });
}

/** Leaves the file and its rendering beside the source. */
function compress({ source }: Page, preset: string): Figures {
  const [file, render] = [`${source}.${preset}.jpm`, `${source}.${preset}.ppm`];
  measure([...JPMKIT, "build", source, "--quality", preset, "--dpi", "300", "--text", "none", "-o", file]);
  measure([...JPMKIT, "render", file, "-o", render]);
  return { bytes: statSync(file).size, ...fidelity(readPnm(readFileSync(source)), readPnm(readFileSync(render))) };
}

function overall(results: Figures[]): Figures {
  return {
    bytes: sum(results.map(({ bytes }) => bytes)),
    psnr: mean(results.map(({ psnr }) => psnr)),
    ssim: mean(results.map(({ ssim }) => ssim)),
  };
}

function printFidelity(pages: Page[]): void {
  const columns = [
    pages.map(({ peer }) => peer),
    ...PRESETS.map((preset) => pages.map((page) => compress(page, preset))),
  ];
  const cell = ({ bytes, psnr, ssim }: Figures): string => `${bytes} / ${psnr.toFixed(2)} / ${ssim.toFixed(4)}`;
  printTable([
    ["Bytes / PSNR / SSIM", "archive-pdf-tools", ...PRESETS],
    ...pages.map(({ name }, index) => [name, ...columns.map((column) => cell(column[index]))]),
    ["total / mean / mean", ...columns.map((column) => cell(overall(column)))],
  ]);
  const jpegs = pages.map(({ source }) => measure(["cjpeg", "-quality", "75", source]).stdout.length);
  const ratios = (title: string, isCounted: (page: Page) => boolean): string[][] => {
    const counted = <Value>(values: Value[]): Value[] => values.filter((_, index) => isCounted(pages[index]));
    const [peer, ...ours] = columns.map((column) => overall(counted(column)));
    return ours.map(({ bytes, psnr, ssim }, index) => [
      `${PRESETS[index]}, ${title}`,
      (bytes / peer.bytes).toFixed(3),
      (psnr - peer.psnr).toFixed(2),
      (ssim - peer.ssim).toFixed(4),
      (bytes / sum(counted(jpegs))).toFixed(3),
    ]);
  };
  printTable([
    ["Preset", "Bytes against archive-pdf-tools", "PSNR gain, dB", "SSIM gain", "Bytes against JPEG at quality 75"],
    ...ratios("all pages", () => true),
    ...ratios("held out", ({ name }) => HELD_OUT.some((file) => parse(file).name === name)),
  ]);
}

function readWords(picture: string, language: string, leastConfidence = 0): string[] {
  const command = ["env", "OMP_THREAD_LIMIT=1", "tesseract", picture, "-", "--dpi", "300", "-l", language, "tsv"];
  const rows = String(measure(command).stdout)
    .split("\n")
    .map((line) => line.split("\t"));
  return rows
    .filter((row) => Number(row[10]) >= leastConfidence)
    .flatMap((row) => row[11].match(/[\p{L}\p{N}]{2,}/gu) ?? []);
}

/** The page after OpenJPEG has coded it in as many bytes as the preset took. */
function plainJpeg2000(source: string, preset: string): string {
  const [stream, render] = [`${source}.${preset}.j2k`, `${source}.${preset}.j2k.pnm`];
  const ratio = statSync(source).size / statSync(`${source}.${preset}.jpm`).size;
  measure(["opj_compress", "-i", source, "-o", stream, "-I", "-r", ratio.toFixed(2)]);
  measure(["opj_decompress", "-i", stream, "-o", render]);
  return render;
}

function printLegibility(pages: Page[]): void {
  const presets = ["compact", "balanced"];
  const rows = pages
    .filter(({ name }) => name in LANGUAGES)
    .map(({ name, source }) => {
      const wanted = readWords(source, LANGUAGES[name], CONFIDENT);
      const pictures = presets.flatMap((preset) => [`${source}.${preset}.ppm`, plainJpeg2000(source, preset)]);
      return {
        name,
        counts: [wanted.length, ...pictures.map((file) => countFound(wanted, readWords(file, LANGUAGES[name])))],
      };
    });
  const line = (name: string, some: typeof rows): (string | number)[] => {
    const [wanted, ...found] = some[0].counts.map((_, index) => sum(some.map(({ counts }) => counts[index])));
    return [name, wanted, ...found.map((count) => `${((100 * count) / wanted).toFixed(1)}%`)];
  };
  printTable([
    ["Words that Tesseract finds again", "Source", ...presets.flatMap((preset) => [preset, "JPEG 2000, same size"])],
    ...rows.map((row) => line(row.name, [row])),
    line("all", rows),
    line(
      "clean print",
      rows.filter(({ name }) => CLEAN_PRINT.includes(name)),
    ),
  ]);
}

export async function run(scratch: string): Promise<void> {
  needPrograms("/usr/bin/python3", "cjpeg", "opj_compress", "opj_decompress", "tesseract");
  const pages = preparePages(scratch);
  printFidelity(pages);
  printLegibility(pages);
}
