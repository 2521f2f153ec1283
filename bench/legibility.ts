// How many of a scan's words Tesseract can still read in a rendering of it, and how heavy its ink is.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp, { type Sharp } from "sharp";
import { measure } from "./measure.js";

interface Grey {
  width: number;
  height: number;
  data: Buffer;
}

interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

/** What is known of a scan, for any number of renderings. */
export interface Reading {
  language: string;
  lines: Box[];
  /** The words of each line that Tesseract is sure of. */
  words: string[][];
  /** Which pixels of each line are clear paper. */
  paper: boolean[][];
  darkness: number;
}

/** Every line is read at this height in pixels, so that the scan's resolution makes no difference to Tesseract. */
const LINE_HEIGHT = 48;
/** A line's box is widened by this many pixels. */
const MARGIN = 3;
/** A word of the scan counts from this confidence on. */
const CONFIDENT = 90;
/** Lines are found on a copy of twice the size if the scan's longer side has fewer pixels than this. */
const MIN_LAYOUT_SIDE = 2200;
/** This share of a line's pixels, those farthest from anything dark, is its paper. */
const PAPER_SHARE = 0.15;
/** The levels of Tesseract's rows for a line and for a word. */
const [LINE, WORD] = ["4", "5"];

const open = ({ width, height, data }: Grey): Sharp => sharp(data, { raw: { width, height, channels: 1 } });
const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

async function greyOf(image: Sharp): Promise<Grey> {
  const { data, info } = await image.greyscale().raw().toBuffer({ resolveWithObject: true });
  return { width: info.width, height: info.height, data };
}

function cut({ width: stride, data }: Grey, { left, top, width, height }: Box): Grey {
  const rows = Array.from({ length: height }, (_, y) => data.subarray((top + y) * stride + left).subarray(0, width));
  return { width, height, data: Buffer.concat(rows) };
}

/** Takes the least or the greatest level within two pixels. */
function extreme(picture: Grey, pick: (...levels: number[]) => number): Grey {
  const { width, height } = picture;
  const along = (data: Uint8Array, step: number, placeOf: (i: number) => number, length: number): Buffer =>
    Buffer.from(
      data.map((level, i) =>
        pick(
          ...[-2, -1, 0, 1, 2].map((d) =>
            placeOf(i) + d >= 0 && placeOf(i) + d < length ? data[i + d * step] : level,
          ),
        ),
      ),
    );
  const across = along(picture.data, 1, (i) => i % width, width);
  return { width, height, data: along(across, width, (i) => Math.floor(i / width), height) };
}

async function tesseract(pictures: Sharp[], language: string, layout: number, scratch: string): Promise<string[][]> {
  const files = pictures.map((_, index) => join(scratch, `line-${index}.png`));
  for (const [index, picture] of pictures.entries()) await picture.toColourspace("b-w").png().toFile(files[index]);
  const list = join(scratch, "lines.txt");
  writeFileSync(list, files.join("\n"));
  const flags = ["--dpi", "300", "-l", language, "--psm", String(layout), "-c", "tessedit_do_invert=0", "tsv"];
  const { stdout } = measure(["env", "OMP_THREAD_LIMIT=1", "tesseract", list, "-", ...flags]);
  return String(stdout)
    .split("\n")
    .map((row) => row.split("\t"));
}

/** Divides out the lighting, which would hide the lines in a shadow from Tesseract's one threshold. */
async function flattened(scan: Grey): Promise<Grey> {
  const { width, height } = scan;
  const paper = extreme(await greyOf(open(scan).resize(Math.ceil(width / 8))), Math.max);
  const light = await greyOf(open(await greyOf(open(paper).blur(2))).resize(width, height, { fit: "fill" }));
  return {
    width,
    height,
    data: Buffer.from(scan.data.map((level, i) => Math.min((255 * level) / (light.data[i] || 1), 255))),
  };
}

async function findLines(scan: Grey, language: string, scratch: string): Promise<Box[]> {
  const zoom = Math.max(scan.width, scan.height) < MIN_LAYOUT_SIDE ? 2 : 1;
  const rows = await tesseract([open(await flattened(scan)).resize(zoom * scan.width)], language, 3, scratch);
  return rows
    .filter(([level]) => level === LINE)
    .map((row) => row.slice(6, 10).map((value) => Math.floor(Number(value) / zoom)))
    .filter(([, , width, height]) => height >= 2 * MARGIN && width > 2 * height)
    .map(([x, y, width, height]) => {
      const [left, top] = [Math.max(x - MARGIN, 0), Math.max(y - MARGIN, 0)];
      const [right, bottom] = [Math.min(x + width + MARGIN, scan.width), Math.min(y + height + MARGIN, scan.height)];
      return { left, top, width: right - left, height: bottom - top };
    });
}

/** Reads each line by itself, so that a different guess at the layout loses no words. */
async function readLines(
  lines: Grey[],
  language: string,
  leastConfidence: number,
  scratch: string,
): Promise<string[][]> {
  const words: string[][] = lines.map(() => []);
  if (lines.length === 0) return words;
  const rows = await tesseract(
    lines.map((line) => open(line).resize({ height: LINE_HEIGHT })),
    language,
    13,
    scratch,
  );
  for (const row of rows.filter(([level]) => level === WORD)) {
    const word = row[11].replace(/^[\s\p{P}]+|[\s\p{P}]+$/gu, "");
    if (word.length > 1 && Number(row[10]) >= leastConfidence) words[Number(row[1]) - 1].push(word);
  }
  return words;
}

async function findPaper(line: Grey): Promise<boolean[]> {
  const { data } = await greyOf(open(extreme(line, Math.min)).blur(1));
  const least = Uint8Array.from(data).sort()[Math.floor((1 - PAPER_SHARE) * data.length)];
  return Array.from(data, (level) => level >= least);
}

function darknessOf(lines: Grey[], paper: boolean[][]): number {
  return sum(
    lines.map(({ data }, index) => {
      const clear = [...data].filter((_, i) => paper[index][i]);
      return (data.length * sum(clear)) / clear.length - sum([...data]);
    }),
  );
}

/** How many of the `wanted` words are among those `found`, each of which counts once. */
export function countFound(wanted: string[], found: string[]): number {
  const left = new Map<string, number>();
  for (const word of found) left.set(word, (left.get(word) ?? 0) + 1);
  return wanted.filter((word) => {
    const count = left.get(word) ?? 0;
    left.set(word, count - 1);
    return count > 0;
  }).length;
}

export async function readScan(path: string, language: string, scratch: string): Promise<Reading> {
  const scan = await greyOf(sharp(path, { ignoreIcc: true }).rotate());
  const lines = await findLines(scan, language, scratch);
  const cuts = lines.map((line) => cut(scan, line));
  const paper = await Promise.all(cuts.map(findPaper));
  return {
    language,
    lines,
    words: await readLines(cuts, language, CONFIDENT, scratch),
    paper,
    darkness: darknessOf(cuts, paper),
  };
}

/** Returns the words that a rendering has lost, and the darkness of its lines as a share of the scan's. */
export async function legibility(
  { language, lines, words, paper, darkness }: Reading,
  path: string,
  scratch: string,
): Promise<{ lost: number; inkWeight: number }> {
  const render = await greyOf(sharp(path));
  const cuts = lines.map((line) => cut(render, line));
  const found = await readLines(cuts, language, 0, scratch);
  const lost = sum(words.map((wanted, line) => wanted.length - countFound(wanted, found[line])));
  return { lost, inkWeight: darknessOf(cuts, paper) / darkness };
}
