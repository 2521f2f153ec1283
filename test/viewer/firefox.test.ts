import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { encodeJpm } from "../../src/document/write/writer.js";
import { writeWholeFile } from "../../src/node/system/atomic-write.js";
import { renderPage } from "../../src/render/render.js";
import { serve } from "../../src/server/serve.js";
import { bitmapFrom, largestDifference, layerOf, pageOf, samplesFrom, scaledBy } from "../render/pages.js";
import { findProgram, hasPrograms, isThorough, runProgram, scratchFolder } from "../support/environment.js";
import { eventually, pixelsOf, plainHost } from "./browser.js";
import { atDpi, HEIGHT, numberedPages, WIDTH } from "./pages.js";

/** They keep the browser from calling anything but the pages that it is given. */
const PREFERENCES = {
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "network.dns.native-is-localhost": true,
  "browser.download.folderList": 2,
  "browser.download.useDownloadDir": true,
  "browser.download.alwaysOpenPanel": false,
  "pdfjs.disabled": true,
};

// Firefox is slow to start, so it runs only in CI.
describe.skipIf(!isThorough || !hasPrograms("firefox-esr", "pdftotext"))("the viewer in Firefox", () => {
  const [folder, downloads] = [scratchFolder(), scratchFolder()];
  let [browser, server, pages] = [];

  beforeAll(async () => {
    pages = await numberedPages(200);
    const waves = (width, height) =>
      samplesFrom(width, height, (x, y) => [128 + 120 * Math.sin(x / 9), (x + y) / 4, 90]);
    const letters = bitmapFrom(WIDTH, HEIGHT, (x, y) => (x * x + y * 7) % 23 < 8);
    const ink = { layer: await layerOf(waves(WIDTH / 4, HEIGHT / 4), {}, "jpeg2000"), scale: scaledBy(4) };
    const ground = { layer: await layerOf(waves(WIDTH, HEIGHT), {}, "jpeg") };
    const objects = [{ image: ground }, { image: ink, mask: { layer: await layerOf(letters, {}, "jbig2") } }];
    pages[0] = pageOf(WIDTH, HEIGHT, objects, atDpi(96));
    await writeWholeFile(join(folder, "book.jpm"), await encodeJpm(pages));
    server = await serve(folder, { port: 0 });
    const { launch } = await import("puppeteer-core");
    const extraPrefsFirefox = { ...PREFERENCES, "browser.download.dir": downloads };
    browser = await launch({
      browser: "firefox",
      executablePath: findProgram("firefox-esr"),
      extraPrefsFirefox,
      timeout: 110_000,
    });
  }, 120_000);
  afterAll(async () => {
    await browser?.close();
    await server?.close();
  });

  async function open(url) {
    const tab = await browser.newPage();
    const faults = [];
    tab.on("pageerror", ({ message }) => faults.push(message));
    onTestFinished(async () => {
      await tab.close();
      expect(faults).toEqual([]);
    });
    await tab.setViewport({ width: 900, height: 600 });
    await tab.goto(url, { timeout: 60_000 });
    const inside = (selector) => document.querySelector("jpm-viewer")?.shadowRoot?.querySelector(selector);
    const find = (selector) => tab.waitForFunction(inside, { polling: 50, timeout: 60_000 }, selector);
    return {
      tab,
      find,
      drawn: (number) => find(`.page[data-page="${number}"][data-stage="full"]`),
      textOf: async (selector) => (await find(selector)).evaluate((element) => element.textContent),
      boxOf: async (selector) => (await find(selector)).evaluate((element) => element.getBoundingClientRect().toJSON()),
      current: () => tab.$eval("jpm-viewer", (viewer) => viewer.page),
    };
  }

  it("has Node's pixels for JPEG, JPEG 2000 and JBIG2, also with its script on another origin", async () => {
    const other = await plainHost({}, { "access-control-allow-origin": "*" });
    const html = `<script type="module" src="${other}/jpm/jpm-viewer.js"></script><jpm-viewer src="a.jpm#zoom=100">`;
    const embedded = await plainHost({ "/": html, "/a.jpm": await encodeJpm([pages[0]]) });
    for (const url of [`${server.url}#zoom=100`, embedded]) {
      const { data } = await pixelsOf(await (await open(url)).find('[data-page="1"] canvas.full'));
      expect(largestDifference(data, (await renderPage(pages[0])).data)).toBe(0);
    }
  });

  it("turns pages, selects text, searches, and comes back to its place", async () => {
    const { tab, drawn, textOf, boxOf, find, current } = await open(`${server.url}#page=150&zoom=100`);
    await drawn(150);
    await tab.keyboard.press("n");
    await find('[data-page="151"] .text span');
    const { x, y } = await boxOf('.page[data-page="151"]');
    await tab.mouse.move(x + 111, y + 50);
    await tab.mouse.down();
    await tab.mouse.move(x + 239, y + 50, { steps: 4 });
    await tab.mouse.up();
    expect(await tab.evaluate(() => String(getSelection()))).toBe("is leaf151");
    await tab.keyboard.type("/leaf177");
    await find('[data-page="177"] .hit.current');
    await eventually(() => textOf(".summary")).toBe("1 of 1 match");
    await tab.keyboard.press("Escape");
    await tab.keyboard.press("h");
    await tab.mouse.move(450, 400);
    await tab.mouse.down();
    await tab.mouse.move(450, 300, { steps: 2 });
    await tab.mouse.up();
    await eventually(() => tab.evaluate(() => location.hash)).toContain("page=177&zoom=100&at=50");
    const before = await boxOf('.page[data-page="177"]');
    await tab.reload();
    await drawn(177);
    expect([await current(), (await boxOf('.page[data-page="177"]')).y]).toEqual([177, expect.closeTo(before.y, 0)]);
  });

  it("has the menu's two pages, grid, metadata and downloads", async () => {
    const { tab, drawn, find, boxOf, textOf, current } = await open(`${server.url}#page=10`);
    async function choose(index) {
      await (await find('button[aria-label="Menu"]')).click();
      for (let step = 0; step < index; step++) await tab.keyboard.press("ArrowDown");
      await tab.keyboard.press("Enter");
    }
    await drawn(10);
    await choose(0);
    await choose(1);
    await drawn(11);
    expect((await boxOf('.page[data-page="11"]')).x).toBeLessThan((await boxOf('.page[data-page="10"]')).x);
    await choose(2);
    await (await find('.grid [data-page="8"] canvas')).click();
    expect(await current()).toBe(8);
    await choose(5);
    await tab.keyboard.press("Enter");
    const pdf = join(downloads, "book-8-9.pdf");
    await eventually(() => existsSync(pdf) && readFileSync(pdf, "latin1")).toContain("%%EOF");
    expect(String(runProgram("pdftotext", [pdf, "-"])).match(/leaf\d+/g)).toEqual(["leaf8", "leaf9"]);
    await choose(7);
    await eventually(() => textOf(".about")).toContain("Pages200");
    await choose(6);
    await eventually(() => readdirSync(downloads).sort()).toEqual(["book-8-9.pdf", "book.jpm"]);
    expect(readFileSync(join(downloads, "book.jpm"))).toEqual(readFileSync(join(folder, "book.jpm")));
  });
});
