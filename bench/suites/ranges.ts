// What a search and a small view cost on a plain range server, beside reading every page and every layer whole.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import sharp from "sharp";
import { parseHtx } from "../../htx/read.js";
import { encodeHiddenText } from "../../htx/storage.js";
import type { JpmDocument } from "../../src/api/document.js";
import { openJpm } from "../../src/api/open.js";
import { encodeStream } from "../../src/codecs/registry.js";
import { type CodedPage, pageOfLayer } from "../../src/document/model/coded-page.js";
import { romanNumeral } from "../../src/document/model/page-labels.js";
import { searchDocument } from "../../src/document/text/search.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import type { RenderOptions } from "../../src/render/render-options.js";
import { corpus, printTable } from "../measure.js";

const [PAGES, LINES, WORDS_A_LINE, VOCABULARY] = [1000, 35, 10, 100_000];
const [RARE_WORD, RARE_PAGES] = ["lighthouse", [120, 480, 910]];
const SCANS = ["kant-1784-p20.tif", "brochure-linn.jpg", "manuscript-18c.jpg", "ruempler-1882-illustrated.jpg"];

let seed = 1;
function random(): number {
  seed = (seed * 48271) % 0x7fffffff;
  return seed / 0x7fffffff;
}

/** Pages of made-up words whose frequencies follow Zipf's law, each with its box. The first twenty have Roman labels. */
function textPages(): CodedPage[] {
  const pick = (letters: string): string => letters[Math.floor(random() ** 1.5 * letters.length)];
  const vocabulary = Array.from({ length: VOCABULARY }, (_, rank) =>
    Array.from({ length: 2 + Math.log(rank + 1) * (0.3 + 0.5 * random()) }, (_, i) =>
      pick((rank + i) % 2 ? "eaoiuy" : "tnsrhldcmfpgwbvk"),
    ).join(""),
  );
  return Array.from({ length: PAGES }, (_, index) => {
    const lines = Array.from({ length: LINES }, (_, row) => {
      const [top, bottom] = [200 + 80 * row, 250 + 80 * row];
      let left = 200;
      const words = Array.from({ length: WORDS_A_LINE }, (_, column) => {
        const isRare = row === 9 && column === 3 && RARE_PAGES.includes(index + 1);
        const word = isRare ? RARE_WORD : vocabulary[Math.floor(VOCABULARY ** random()) - 1];
        const start = left;
        left += Math.round(word.length * (20 + 6 * random())) + 20;
        return `<word coords="${start},${top},${left - 20},${bottom}">${word}</word>`;
      });
      return `<line>${words.join("")}</line>`;
    });
    const xml = `<htx xmlns="http://www.jpeg.org/hiddentext/htx"><hiddentext><region><paragraph>${lines.join("")}</paragraph></region></hiddentext></htx>`;
    const label = index < 20 ? romanNumeral(index + 1) : String(index - 19);
    return { width: 2480, height: 3508, layoutObjects: [], label, text: encodeHiddenText(parseHtx(xml)) };
  });
}

/** The requests and kilobytes that opening a file and doing some work with it take. */
async function costOf(file: Uint8Array, work: (document: JpmDocument) => Promise<unknown>): Promise<[number, number]> {
  let [requests, bytes] = [0, 0];
  const server = createServer((request, response) => {
    const [first, last] = (request.headers.range?.match(/\d+/g) ?? []).map(Number);
    const body = file.subarray(first, last + 1);
    requests++;
    bytes += body.length;
    response.writeHead(206, { "content-range": `bytes ${first}-${first + body.length - 1}/${file.length}` }).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    await work(await openJpm(`http://127.0.0.1:${(server.address() as AddressInfo).port}/book.jpm`));
    return [requests, Math.round(bytes / 1000)];
  } finally {
    server.closeAllConnections();
    server.close();
  }
}

async function timedEncoding(pages: CodedPage[], index: boolean): Promise<[file: Uint8Array, cpuSeconds: string]> {
  const before = process.cpuUsage();
  const file = await encodeJpm(pages, { index });
  const { user, system } = process.cpuUsage(before);
  return [file, ((user + system) / 1e6).toFixed(1)];
}

async function searchTable(): Promise<void> {
  const pages = textPages();
  const [plain, plainCpu] = await timedEncoding(pages, false);
  const [indexed, indexedCpu] = await timedEncoding(pages, true);
  const search =
    (query: string, options?: object) =>
    async (document: JpmDocument): Promise<void> => {
      const found: number[] = [];
      for await (const { page } of searchDocument(document, query, options)) found.push(page);
      if (!RARE_PAGES.every((page) => found.includes(page))) throw new Error(`${query} was not found`);
    };
  const tasks = {
    "A word on three pages": search(RARE_WORD),
    "The same with --fuzzy": search("lighthuose", { fuzzy: true }),
    "The same with --partial": search("ighthous", { partial: true }),
    "The label XII": (document: JpmDocument) => document.findPage("XII"),
  };
  const rows = [];
  for (const [name, work] of Object.entries(tasks))
    rows.push([name, ...(await costOf(indexed, work)), ...(await costOf(plain, work))]);
  printTable([["On 1,000 pages", "Requests", "kB", "Requests with no index", "kB with no index"], ...rows]);
  const [added, text] = [
    indexed.length - plain.length,
    pages.reduce((sum, { text }) => sum + (text?.data.length ?? 0), 0),
  ];
  console.log(
    `The index adds ${Math.round(added / 1000)} kB, ${((100 * added) / text).toFixed(1)}% of the compressed text.`,
  );
  console.log(`Writing takes ${indexedCpu} CPU seconds with it, and ${plainCpu} without.\n`);
}

async function losslessFile(name: string): Promise<Uint8Array> {
  const picture = sharp(corpus("scans", name)).toColourspace("srgb");
  const { data, info } = await picture.raw().toBuffer({ resolveWithObject: true });
  const raster = { kind: "samples", width: info.width, height: info.height, components: 3, depth: 8, data } as const;
  return encodeJpm([pageOfLayer({ ...(await encodeStream("jpeg2000", raster)), colourSpace: { kind: "srgb" } })]);
}

async function viewTable(): Promise<void> {
  const rows: (string | number)[][] = [];
  async function add(name: string, file: Uint8Array, view: string, forRender: RenderOptions): Promise<void> {
    const [requests, kilobytes] = await costOf(file, async (document) =>
      (await document.page(1)).coded({ forRender, partial: true }),
    );
    const whole = file.length / 1000;
    rows.push([name, view, requests, kilobytes, Math.round(whole), `${((100 * kilobytes) / whole).toFixed(1)}%`]);
  }
  await add("balloon.jpm", readFileSync(corpus("jpm", "balloon.jpm")), "100 pixels wide", { width: 100 });
  for (const name of SCANS) {
    const file = await losslessFile(name);
    await add(name, file, "250 pixels wide", { width: 250 });
    await add(name, file, "512 × 512 at full size", { region: { x: 900, y: 900, width: 512, height: 512 } });
  }
  printTable([["Picture", "View", "Requests", "kB", "kB of the file", "Share"], ...rows]);
}

export async function run(): Promise<void> {
  await searchTable();
  await viewTable();
}
