// What a browser fetches of a 1,000-page document before it shows page 700, and how long that takes on a slow line:
// our viewer, and pdf.js on the same pages.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { loadavg } from "node:os";
import { join } from "node:path";
import { brotliCompressSync, constants } from "node:zlib";
import type { Browser, BrowserContext } from "playwright-core";
import { launchChromium } from "../../scripts/chromium.js";
import { openJpm } from "../../src/api/open.js";
import { concatBytes } from "../../src/core/bytes.js";
import { type CodedPage, type Layer, mapLayers } from "../../src/document/model/coded-page.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { IMMUTABLE } from "../../src/node/system/viewer-app.js";
import { createJpmHandler } from "../../src/server/handler.js";
import { JPMKIT, needPrograms, printTable, root } from "../measure.js";
import { slowLine } from "../slow-line.js";

const [PAGE_COUNT, WANTED] = [1000, 700];
/** The size of pdf.js's ranges by default, and one that favours it for bytes. */
const CHUNK_BYTES = [65_536, 4096];
/** A poor 3G line, in bits a second and milliseconds. */
const [BIT_RATE, LATENCY] = [400_000, 400];
const PDFS = { "book.pdf": "as exported", "book.linear.pdf": "linearised by qpdf, with object streams" };

const jpmkit = (...args: string[]): Buffer => execFileSync(JPMKIT[0], [JPMKIT[1], ...args], { stdio: "pipe" });

/** The layer with a comment in its codestream. Without one, the PDF would store each repeated layer only once. */
function stamped(layer: Layer, number: number): Layer {
  const [data, digits] = [layer.data, Buffer.from(String(number).padStart(4, "0"))];
  if (layer.coder === "jbig2") {
    // T.88, 7.4.15.1: an extension segment with a comment.
    const segment = Buffer.from("0000ffff3e00010000000c200000006e00", "hex");
    return { ...layer, data: concatBytes([data, segment, digits, new Uint8Array(2)]) };
  }
  // T.800, A.9.2: a COM marker segment, here straight after SIZ.
  const end = 4 + ((data[4] << 8) | data[5]);
  const comment = Buffer.from("ff6400080001", "hex");
  return { ...layer, data: concatBytes([data.subarray(0, end), comment, digits, data.subarray(end)]) };
}

async function writeBook(scratch: string): Promise<void> {
  const [samples, book] = [join(scratch, "samples.jpm"), join(scratch, "book.jpm")];
  jpmkit("build", join(root, "samples"), "-o", samples, "--quiet");
  const originals: CodedPage[] = [];
  for await (const page of (await (await openJpm(readFileSync(samples))).coded()).pages) if (page) originals.push(page);
  const pages = Array.from({ length: PAGE_COUNT }, (_, index) => {
    const page = originals[index % originals.length];
    return { ...mapLayers(page, (layer) => stamped(layer, index)), text: page.text };
  });
  writeFileSync(book, await encodeJpm(pages));
  jpmkit("export", book, "-o", join(scratch, "book.pdf"));
  execFileSync("qpdf", ["--linearize", "--object-streams=generate", "book.pdf", "book.linear.pdf"], { cwd: scratch });
}

/** Each script sets `window.shown` once the page is drawn and its text is at hand. */
function viewerPage(): string {
  return `<jpm-viewer src="/book.jpm#page=${WANTED}" style="height: 500px"></jpm-viewer>
    <script type="module">
      import "/_viewer/jpm-viewer.js";
      const { shadowRoot } = document.querySelector("jpm-viewer");
      const { fetch } = window;
      const page = (inside) => shadowRoot.querySelector('[data-page="${WANTED}"][data-stage="full"]' + inside);
      // What is asked for after the picture is whole is for the neighbours. It is never sent, so the text cannot use it.
      window.fetch = (...args) => (page("") ? new Promise(() => {}) : fetch(...args));
      setInterval(() => (window.shown = Boolean(page(" .text span"))), 50);
    </script>`;
}

function pdfPage(url: string, rangeChunkSize: number): string {
  const options = { url, wasmUrl: "/pdfjs/wasm/", disableAutoFetch: true, disableStream: true };
  return `<canvas></canvas>
    <script type="module">
      import { getDocument, GlobalWorkerOptions } from "/pdfjs/build/pdf.min.mjs";
      GlobalWorkerOptions.workerSrc = "/pdfjs/build/pdf.worker.min.mjs";
      const pdf = await getDocument(${JSON.stringify({ ...options, rangeChunkSize })}).promise;
      const page = await pdf.getPage(${WANTED});
      const viewport = page.getViewport({ scale: 5 / 3 });
      const canvas = Object.assign(document.querySelector("canvas"), { width: viewport.width, height: viewport.height });
      await page.render({ canvas, viewport }).promise;
      window.legible = performance.now();
      window.shown = (await page.getTextContent()).items.length > 0;
    </script>`;
}

const pdfjsFiles = new Map<string, Buffer>();

/** pdf.js is sent as our own files are: compressed, and to be kept for good. */
function pdfjsFile(url: string): [headers: Record<string, string>, body: Buffer] {
  const path = join(root, "node_modules/pdfjs-dist", url.slice("/pdfjs/".length));
  const body =
    pdfjsFiles.get(url) ?? brotliCompressSync(readFileSync(path), { params: { [constants.BROTLI_PARAM_QUALITY]: 9 } });
  pdfjsFiles.set(url, body);
  const type = url.endsWith(".wasm") ? "application/wasm" : "text/javascript";
  return [{ "content-type": type, "content-encoding": "br", "cache-control": IMMUTABLE }, body];
}

/** Serves `html` at /page, beside what `jpmkit serve` has, and records the requests while `work` runs. */
async function withHost<Result>(
  scratch: string,
  html: string,
  work: (port: number, requests: IncomingMessage[]) => Promise<Result>,
): Promise<Result> {
  const requests: IncomingMessage[] = [];
  const files = createJpmHandler(scratch);
  const server = createServer((request, response) => {
    const { url = "" } = request;
    requests.push(request);
    if (url === "/page") response.writeHead(200, { "content-type": "text/html" }).end(html);
    else if (url.startsWith("/pdfjs/")) {
      const [headers, body] = pdfjsFile(url);
      response.writeHead(200, headers).end(body);
    } else files(request, response);
  });
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    return await work((server.address() as AddressInfo).port, requests);
  } finally {
    server.close().closeAllConnections();
    await files.close();
  }
}

/** Counts, at the server, the requests for the document and the bytes of their ranges. */
function visit(browser: Browser, scratch: string, html: string): Promise<[requests: number, bytes: string]> {
  return withHost(scratch, html, async (port, requests) => {
    const tab = await browser.newPage();
    await tab.goto(`http://127.0.0.1:${port}/page`);
    await tab.waitForFunction("window.shown", undefined, { timeout: 100_000 });
    await tab.close();
    const lengths = requests
      .filter(({ url }) => url?.startsWith("/book."))
      .map(({ headers }) => headers.range?.match(/\d+/g)?.map(Number) ?? [1, 0])
      .map(([first, last]) => last - first + 1);
    return [lengths.length, lengths.reduce((sum, length) => sum + length, 0).toLocaleString("en-US")];
  });
}

/** Sets `window.legible` when our viewer has put the page's sharp text on the screen. */
const WATCH_VIEWER = `setInterval(() => {
  const page = document.querySelector("jpm-viewer")?.shadowRoot?.querySelector('[data-page="${WANTED}"]');
  if (page?.querySelector("canvas.mask, canvas.full")) window.legible ??= performance.now();
}, 20)`;

/** The seconds from the start of navigation to legible text. */
async function secondsToText(context: BrowserContext, url: string): Promise<number> {
  const tab = await context.newPage();
  await tab.addInitScript(WATCH_VIEWER);
  await tab.goto(url, { waitUntil: "commit" });
  const legible = await tab.waitForFunction(() => Reflect.get(window, "legible"), undefined, {
    timeout: 200_000,
    polling: 50,
  });
  const seconds = (await legible.jsonValue()) / 1000;
  await tab.close();
  return seconds;
}

/** A visit with an empty cache, and then another. One on the fast line comes first, to have the files compressed. */
function visitSlowly(browser: Browser, scratch: string, path: string, html = ""): Promise<string[]> {
  return withHost(scratch, html, async (port) => {
    const [rehearsal, context] = [await browser.newContext(), await browser.newContext()];
    await secondsToText(rehearsal, `http://127.0.0.1:${port}${path}`);
    await rehearsal.close();
    const line = await slowLine(port, BIT_RATE, LATENCY);
    try {
      const cells: string[] = [];
      for (const _ of ["cold", "return"]) {
        const before = line.bytes();
        const seconds = await secondsToText(context, `http://127.0.0.1:${line.port}${path}`);
        cells.push(`${seconds.toFixed(1)} s`, `${Math.round((line.bytes() - before) / 1000)} kB`);
      }
      return cells;
    } finally {
      await context.close();
      line.close();
    }
  });
}

async function printSlowLine(browser: Browser, scratch: string): Promise<void> {
  const embedded = `<script type="module" src="/_viewer/jpm-viewer.js"></script>
    <jpm-viewer src="/book.jpm#page=${WANTED}"></jpm-viewer>`;
  printTable([
    [`Legible text at ${BIT_RATE / 1000} kbit/s and ${LATENCY} ms`, "Cold", "Sent", "On return", "Sent"],
    ["jpmkit serve", ...(await visitSlowly(browser, scratch, `/#file=book.jpm&page=${WANTED}`))],
    ["<jpm-viewer> in another page", ...(await visitSlowly(browser, scratch, "/page", embedded))],
    ["pdf.js, as exported, 4 KiB ranges", ...(await visitSlowly(browser, scratch, "/page", pdfPage("book.pdf", 4096)))],
  ]);
  console.log(`These are wall-clock times; the load average is ${loadavg()[0].toFixed(1)}.`);
}

export async function run(scratch: string): Promise<void> {
  needPrograms("chromium", "qpdf");
  await writeBook(scratch);
  const sizeOf = (name: string): string => `${(statSync(join(scratch, name)).size / 1e6).toFixed(1)} MB`;
  const browser = await launchChromium();
  try {
    const rows = [["jpmkit's viewer", sizeOf("book.jpm"), ...(await visit(browser, scratch, viewerPage()))]];
    for (const [file, kind] of Object.entries(PDFS)) {
      for (const chunk of CHUNK_BYTES) {
        const name = `pdf.js, ${kind}, ${chunk / 1024} KiB ranges`;
        rows.push([name, sizeOf(file), ...(await visit(browser, scratch, pdfPage(file, chunk)))]);
      }
    }
    printTable([[`Page ${WANTED} of ${PAGE_COUNT.toLocaleString("en-US")}`, "File", "Requests", "Bytes"], ...rows]);
    console.log("The pages are the samples, repeated. pdf.js has auto-fetch and streaming off.");
    console.log("It cancels its first request, which is for the whole file; that is counted as no bytes.\n");
    await printSlowLine(browser, scratch);
  } finally {
    await browser.close();
  }
}
