import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync } from "node:zlib";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { renderPage } from "../../src/render/render.js";
import { createJpmHandler } from "../../src/server/handler.js";
import { bitmapFrom, flat, largestDifference, layerOf, pageOf, samplesFrom } from "../render/pages.js";
import { listen } from "../source/host.js";
import { hasPrograms, root, scratchFolder } from "../support/environment.js";
import { drawn, eventually, pageIn, pixelsOf, viewerSite, wordIn } from "./browser.js";
import { atDpi, INK, lineAt, numberedPages, withLines } from "./pages.js";

const BUILT = join(root, "dist/viewer-app");
const builtName = (start) => readdirSync(BUILT).find((name) => name.startsWith(`${start}-`));

describe("the viewer's files", () => {
  const folder = scratchFolder();

  it("are compressed for a client that takes it, and immutable where the name holds a hash", async () => {
    const handler = createJpmHandler(folder, { cors: ["https://example.org"] });
    onTestFinished(() => handler.close());
    const origin = await listen(handler);
    for (const [name, accepted, coding, caching] of [
      [builtName("start"), "gzip, br", "br", /immutable/],
      [builtName("start"), "gzip, br;q=0", "gzip", /immutable/],
      ["jpm-viewer.js", "identity", null, /^no-cache$/],
    ]) {
      const reply = await fetch(`${origin}/_viewer/${name}`, { headers: { "accept-encoding": accepted } });
      expect(reply.headers.get("content-encoding")).toBe(coding);
      expect(reply.headers.get("cache-control")).toMatch(caching);
      expect(reply.headers.get("vary")).toBe("Origin, Accept-Encoding");
      expect(await reply.text()).toBe(readFileSync(join(BUILT, name), "utf8"));
    }
  });

  it("take under three seconds of a 400 kbit/s line before a page can be drawn", () => {
    const sizes = ["start", "jpm-viewer", "draw"].map(
      (name) => brotliCompressSync(readFileSync(join(BUILT, builtName(name)))).length,
    );
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(150_000);
  });
});

describe.skipIf(!hasPrograms("chromium"))("the viewer's start", () => {
  const site = viewerSite();

  beforeAll(async () => site.add("book.jpm", await numberedPages(100)));

  it("asks for the document while its script loads, and uses that reply", async () => {
    const tab = await site.newTab();
    const asked = [];
    tab.on("request", (request) => asked.push(request.headers().range ?? new URL(request.url()).pathname));
    const head = tab.waitForResponse("**/book.jpm");
    await tab.route("**/jpm-viewer-*.js", (route) => head.then(() => route.continue()));
    await tab.goto(`${site.url}#page=90`);
    await wordIn(await drawn(tab, 90), "leaf90").waitFor();
    expect(asked.filter((what) => what === "bytes=0-29999")).toHaveLength(1);
    expect(new Set(asked.filter((what) => what.startsWith("/_viewer/"))).size).toBeLessThanOrEqual(6);
  });

  it.each([
    ["jpm-viewer", "The viewer could not be loaded"],
    ["draw", /Page 9 cannot be shown.*could not be loaded/],
    ["text", /text cannot be read.*could not be loaded/],
  ])("tells of a lost %s script, and tries again", async (name, message) => {
    const tab = await site.newTab();
    await tab.route(`**/${name}-*.js`, (route) => route.abort());
    await tab.goto(`${site.url}#page=9`);
    const problem = tab.locator('.starting, [data-page="9"] :is(.problem, .notice)').filter({ hasText: message });
    await problem.waitFor();
    await tab.unrouteAll();
    await problem.getByRole("button", { name: "Try again" }).click();
    await wordIn(await drawn(tab, 9), "leaf9").waitFor();
  });

  /** The toolbar's count of the document's bytes and requests. */
  const fetched = async (tab) =>
    (await tab.locator(".fetched").getAttribute("title"))
      .match(/\d[\d,]*/g)
      .map((count) => Number(count.replaceAll(",", "")));

  it("searches by the word index, and not page by page", async () => {
    const tab = await site.open("file=book.jpm&page=2&search=leaf77");
    await tab.getByText("1 match", { exact: true }).waitFor();
    expect((await fetched(tab))[1]).toBeLessThan(12);
  });

  it("fetches only the resolutions of a large picture that it shows, and the rest on zoom", async () => {
    const grain = samplesFrom(1000, 1000, (x, y) => (x * x * y + 31 * y * y) % 251);
    const page = pageOf(1000, 1000, [{ image: { layer: await layerOf(grain, {}, "jpeg2000") } }], atDpi(96));
    await site.add("plate.jpm", [page]);
    const tab = await site.open("file=plate.jpm&zoom=10");
    await drawn(tab, 1);
    expect((await fetched(tab))[0]).toBeLessThan(page.layoutObjects[0].image.layer.data.length / 4);
    await tab.getByLabel("Zoom", { exact: true }).selectOption("100%");
    const { data } = await pixelsOf(tab.locator('canvas.full[width="1000"]'));
    expect(largestDifference(data, (await renderPage(page)).data)).toBe(0);
  });

  it("shows a large page's text before its colours have come, and a bar while they do", async () => {
    const noise = samplesFrom(400, 560, (x, y) => [(x * x * y) % 251, (x * y * y) % 241, (x * 7 + y * y) % 239]);
    const bars = await layerOf(
      bitmapFrom(400, 560, (_, y) => y % 40 < 10),
      {},
      "mmr",
    );
    const objects = [
      { image: { layer: await layerOf(noise, {}, "uncompressed") } },
      { mask: { layer: bars }, image: { baseColour: flat(...INK) } },
    ];
    await site.add("large.jpm", [withLines(pageOf(400, 560, objects, atDpi(96)), [lineAt(40, "early")])]);
    const file = readFileSync(join(site.folder, "large.jpm"));
    const handler = createJpmHandler(site.folder);
    onTestFinished(() => handler.close());
    let finish = () => {};
    const origin = await listen((request, response) => {
      const [first, last] = request.headers.range?.match(/\d+/g).map(Number) ?? [0, 0];
      if (last === 0) return handler(request, response);
      response.writeHead(206, { "content-range": `bytes ${first}-${last}/${file.length}`, etag: '"1"' });
      if (last - first < 100_000) return response.end(file.subarray(first, last + 1));
      const middle = (first + last) >> 1;
      response.write(file.subarray(first, middle));
      finish = () => response.end(file.subarray(middle, last + 1));
    });
    const tab = await site.newTab();
    await tab.goto(`${origin}/#file=large.jpm`);
    await wordIn(pageIn(tab, 1), "early").waitFor();
    expect(await pageIn(tab, 1).getAttribute("data-stage")).toBe("mask");
    const bar = tab.getByRole("progressbar", { name: "Loading page 1" });
    await eventually(() => bar.evaluate(({ value }) => value)).toBeCloseTo(0.5, 1);
    finish();
    await drawn(tab, 1);
    expect(await bar.count()).toBe(0);
  });
});
