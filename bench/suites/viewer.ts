// What a browser fetches of a 1,000-page document before it shows page 700: our viewer, and pdf.js on the same pages.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import type { Browser } from "playwright-core";
import { launchChromium } from "../../scripts/chromium.js";
import { openJpm } from "../../src/api/open.js";
import { concatBytes } from "../../src/core/bytes.js";
import { type CodedPage, type Layer, mapLayers } from "../../src/document/model/coded-page.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { createJpmHandler } from "../../src/server/handler.js";
import { JPMKIT, needPrograms, printTable, root } from "../measure.js";

const [PAGE_COUNT, WANTED] = [1000, 700];
/** The size of pdf.js's ranges by default, and one that favours it for bytes. */
const CHUNK_BYTES = [65_536, 4096];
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
      window.shown = (await page.getTextContent()).items.length > 0;
    </script>`;
}

function pdfjsType(path: string): string {
  return path.endsWith(".wasm") ? "application/wasm" : "text/javascript";
}

/** Counts, at the server, the requests for the document and the bytes of their ranges. */
async function visit(browser: Browser, scratch: string, html: string): Promise<[requests: number, bytes: string]> {
  let [requests, bytes] = [0, 0];
  const files = createJpmHandler(scratch);
  const server = createServer((request, response) => {
    const { url = "" } = request;
    if (url === "/") return void response.writeHead(200, { "content-type": "text/html" }).end(html);
    if (url.startsWith("/pdfjs/")) {
      const body = readFileSync(join(root, "node_modules/pdfjs-dist", url.slice("/pdfjs/".length)));
      return void response.writeHead(200, { "content-type": pdfjsType(url) }).end(body);
    }
    if (url.startsWith("/book.")) {
      const [first, last] = request.headers.range?.match(/\d+/g)?.map(Number) ?? [1, 0];
      [requests, bytes] = [requests + 1, bytes + last - first + 1];
    }
    files(request, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const tab = await browser.newPage();
  try {
    await tab.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
    await tab.waitForFunction("window.shown", undefined, { timeout: 100_000 });
    return [requests, bytes.toLocaleString("en-US")];
  } finally {
    await tab.close();
    server.close().closeAllConnections();
    await files.close();
  }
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
    console.log("It cancels its first request, which is for the whole file; that is counted as no bytes.");
  } finally {
    await browser.close();
  }
}
