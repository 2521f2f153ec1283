import { readFile, writeFile } from "node:fs/promises";
import { extname, join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchChromium } from "../../scripts/chromium.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { serve } from "../../src/server/serve.js";
import { listen } from "../source/host.js";
import { root, scratchFolder } from "../support/environment.js";

/** Generous, for a busy machine. */
const TIMEOUT = 45_000;

export const eventually = (read) => expect.poll(read, { timeout: TIMEOUT });

/** A browser and `jpmkit serve` for one test file. Call it inside `describe`. */
export function viewerSite() {
  const folder = scratchFolder();
  const site = {
    folder,
    async add(name, document) {
      await writeFile(join(folder, name), document instanceof Uint8Array ? document : await encodeJpm(document));
    },
    /** The test fails if the page throws, or breaks its content security policy. */
    async newTab(options = {}) {
      const tab = await site.browser.newPage({ viewport: { width: 900, height: 600 }, ...options });
      tab.setDefaultTimeout(TIMEOUT);
      const faults = [];
      tab.on("pageerror", ({ message }) => faults.push(message));
      tab.on("console", (message) => /Content.Security/i.test(message.text()) && faults.push(message.text()));
      onTestFinished(async () => {
        await tab.context().close();
        expect(faults).toEqual([]);
      });
      return tab;
    },
    async open(address, options) {
      const tab = await site.newTab(options);
      await tab.goto(`${site.url}#${address}`);
      return tab;
    },
  };
  beforeAll(async () => {
    site.server = await serve(folder, { port: 0 });
    site.url = site.server.url;
    site.browser = await launchChromium();
  });
  afterAll(async () => {
    await site.browser?.close();
    await site.server?.close();
  });
  return site;
}

const typeOf = (path) =>
  ({ "": "text/html", ".html": "text/html", ".js": "text/javascript", ".css": "text/css" })[extname(path)] ??
  "application/octet-stream";

/** A host that sends a folder's files, with ranges. */
export function staticHost(folder) {
  return listen(async (request, response) => {
    const path = decodeURIComponent(new URL(request.url, "http://host").pathname).replace(/\/$/, "/index.html");
    const body = await readFile(join(folder, path)).catch(() => {});
    if (!body) return response.writeHead(404).end();
    const [first, wanted] = request.headers.range?.match(/\d+/g).map(Number) ?? [];
    if (first === undefined) return response.writeHead(200, { "content-type": typeOf(path) }).end(body);
    const last = Math.min(wanted, body.length - 1);
    response.writeHead(206, { "content-range": `bytes ${first}-${last}/${body.length}` });
    response.end(body.subarray(first, last + 1));
  });
}

/** A host with no logic: these files, and the viewer's folder at /jpm/. */
export function plainHost(files, headers = {}) {
  return listen(async (request, response) => {
    const { pathname } = new URL(request.url, "http://host");
    const built = pathname.startsWith("/jpm/") && join(root, "dist/viewer-app", pathname.slice(5));
    const body = files[pathname] ?? (built && (await readFile(built)));
    response.writeHead(body ? 200 : 404, { "content-type": typeOf(pathname), ...headers }).end(body || "");
  });
}

export const pageIn = (tab, number) => tab.locator(`.page[data-page="${number}"]`);

export async function drawn(tab, number) {
  const isThere = (selector) => Boolean(document.querySelector("jpm-viewer")?.shadowRoot?.querySelector(selector));
  await tab.waitForFunction(isThere, `.page[data-page="${number}"][data-stage="full"]`, { polling: 20 });
  return pageIn(tab, number);
}

export const currentPage = (tab) => tab.locator("jpm-viewer").evaluate((viewer) => viewer.page);

export const wordIn = (page, text) => page.locator(".text").getByText(text, { exact: true });

export async function pixelsOf(canvas) {
  const { base64, ...size } = await canvas.evaluate((element) => {
    const { width, height } = element;
    const { data } = element.getContext("2d").getImageData(0, 0, width, height);
    let text = "";
    for (let at = 0; at < data.length; at += 8192) text += String.fromCharCode(...data.subarray(at, at + 8192));
    return { width, height, base64: btoa(text) };
  });
  return { ...size, channels: 4, data: Buffer.from(base64, "base64") };
}

/** Where an element lies on a page as it is shown, as left, top, right and bottom out of `width` and `height`. */
export async function boxOn(page, element, width, height) {
  const [outer, inner] = [await page.boundingBox(), await element.boundingBox()];
  const x = (position) => Math.round(((position - outer.x) * width) / outer.width);
  const y = (position) => Math.round(((position - outer.y) * height) / outer.height);
  return [x(inner.x), y(inner.y), x(inner.x + inner.width), y(inner.y + inner.height)];
}
