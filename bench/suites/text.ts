// Text extraction and search on real OCR, beside pdftotext and djvutxt on the same words in the same places.
import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PDFDocument, StandardFonts } from "@cantoo/pdf-lib";
import { importText } from "../../htx/import/index.js";
import { type Box, type Line, layoutOf } from "../../htx/layout.js";
import type { CodedPage } from "../../src/document/model/coded-page.js";
import { uprightTextOf, withText } from "../../src/document/text/page-text.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { corpus, JPMKIT, type Measurement, measure, needPrograms, printTable } from "../measure.js";

const PAGES = 1000;
const SOURCES = [
  "abbyy11.alto.xml",
  "alice-tesseract.hocr",
  "hyphen.hocr",
  "inch1200-v2.alto.xml",
  "kant-1784-p20.alto.xml",
  "kraken.hocr",
  "pixel-v4.alto.xml",
  "tesseract4.alto.xml",
];

interface Sample {
  page: CodedPage;
  lines: Line[];
}

function sampleOf(name: string): Sample {
  const [htx] = importText(readFileSync(corpus("ocr", name)));
  const scale = htx.dpi ? 300 / htx.dpi.x : 1;
  const [width, height] = [htx.width, htx.height].map((length = 0) => Math.round(length * scale));
  const page = withText({ width, height, layoutObjects: [] }, htx);
  return { page, lines: layoutOf(uprightTextOf(page) ?? {}).lines };
}

function cycle<Item>(items: Item[], count: number): Item[] {
  return Array.from({ length: count }, (_, index) => items[index % items.length]);
}

async function writeJpmFile(samples: Sample[], count: number, path: string): Promise<string> {
  writeFileSync(path, await encodeJpm(cycle(samples, count).map(({ page }) => page)));
  return path;
}

/** Invisible words stretched over their boxes, as OCR programs write them, in a standard font: pdftotext's easiest case. */
async function writePdf(samples: Sample[], path: string): Promise<string> {
  const pdf = await PDFDocument.create();
  const font = await pdf.embedFont(StandardFonts.Helvetica);
  const known = new Set(font.getCharacterSet());
  const contents = samples.map(({ page, lines }) => {
    const shown = lines.flatMap(({ words, box: [, top, , bottom] }) =>
      words.map(({ text, box: [left, , right] }) => {
        const latin = [...text].map((letter) => (known.has(letter.charCodeAt(0)) ? letter : "x")).join("");
        const stretch = ((right - left) / font.widthOfTextAtSize(latin, 1)).toFixed(2);
        return `${stretch} 0 0 ${bottom - top} ${left} ${page.height - bottom} Tm ${font.encodeText(`${latin} `)} Tj`;
      }),
    );
    return { page, stream: pdf.context.flateStream(`.24 0 0 .24 0 0 cm BT 3 Tr /F 1 Tf\n${shown.join("\n")}\nET`) };
  });
  for (const { page, stream } of cycle(contents, PAGES)) {
    const { node } = pdf.addPage([page.width * 0.24, page.height * 0.24]);
    node.set(pdf.context.obj("Resources"), pdf.context.obj({ Font: { F: font.ref } }));
    node.set(pdf.context.obj("Contents"), pdf.context.register(stream));
  }
  writeFileSync(path, await pdf.save());
  return path;
}

function writeDjvu(samples: Sample[], scratch: string): string {
  const run = (program: string, ...args: string[]): unknown =>
    execFileSync(program, args, { cwd: scratch, stdio: "pipe" });
  const originals = samples.map(({ page: { width, height }, lines }, index) => {
    const zone = ([left, top, right, bottom]: Box): string => `${left} ${height - bottom} ${right} ${height - top}`;
    const zones = lines.map(
      ({ box, words }) =>
        `(line ${zone(box)} ${words.map((word) => `(word ${zone(word.box)} ${JSON.stringify(word.text)})`).join(" ")})`,
    );
    const name = `sample-${index}.djvu`;
    writeFileSync(join(scratch, "zones"), `(page 0 0 ${width} ${height}\n${zones.join("\n")})`);
    run("djvumake", name, `INFO=${width},${height},300`);
    run("djvused", name, "-s", "-e", "select 1; set-txt zones");
    return name;
  });
  const pages = cycle(originals, PAGES).map((original, index) => {
    copyFileSync(join(scratch, original), join(scratch, `${index}.djvu`));
    return `${index}.djvu`;
  });
  run("djvm", "-c", "book.djvu", ...pages);
  return join(scratch, "book.djvu");
}

function bestOfThree(command: string[]): Measurement {
  return [1, 2, 3].map(() => measure(command)).sort((a, b) => a.cpu - b.cpu)[0];
}

export async function run(scratch: string): Promise<void> {
  needPrograms("pdftotext", "djvutxt", "djvumake", "djvused", "djvm");
  const samples = SOURCES.map(sampleOf);
  const book = await writeJpmFile(samples, PAGES, join(scratch, "book.jpm"));
  const long = await writeJpmFile(samples, 10 * PAGES, join(scratch, "long.jpm"));
  const peer = bestOfThree(["pdftotext", await writePdf(samples, join(scratch, "book.pdf")), "-"]);
  const row = (
    name: string,
    pages: number,
    { cpu, memory, stdout }: Measurement,
    hasWords = true,
  ): (string | number)[] => [
    name,
    pages,
    hasWords ? (String(stdout).match(/\S+/g)?.length ?? 0) : "",
    cpu.toFixed(2),
    ((cpu / pages / peer.cpu) * PAGES).toFixed(2),
    memory.toFixed(0),
  ];
  printTable([
    ["Command", "Pages", "Words", "CPU s", "CPU a page, to pdftotext's", "Peak MB"],
    row("pdftotext", PAGES, peer),
    row("djvutxt", PAGES, bestOfThree(["djvutxt", writeDjvu(samples, scratch)])),
    row("jpmkit text", PAGES, bestOfThree([...JPMKIT, "text", book])),
    row("jpmkit text", 10 * PAGES, measure([...JPMKIT, "text", long])),
    row("jpmkit text --format hocr", PAGES, measure([...JPMKIT, "text", book, "--format", "hocr"]), false),
    row("jpmkit search, hits on 1 page in 8", PAGES, measure([...JPMKIT, "search", book, "white rabbit"]), false),
    row(
      "jpmkit search --fuzzy, the same",
      PAGES,
      measure([...JPMKIT, "search", book, "white rabit", "--fuzzy"]),
      false,
    ),
  ]);
}
