import { beforeAll, describe, expect, it } from "vitest";
import { contentsFromOutline } from "../../src/document/model/outline.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { hasPrograms } from "../support/environment.js";
import { boxOn, currentPage, drawn, eventually, pageIn, viewerSite, wordIn } from "./browser.js";
import { blankPage, HEIGHT, layeredPage, lineAt, WIDTH, withLines } from "./pages.js";

describe.skipIf(!hasPrograms("chromium"))("a document of 1,000 pages in the viewer", () => {
  const site = viewerSite();
  let pageBytes = 0;
  const scrollBy = (tab, top) => tab.locator(".pages").evaluate((pages, top) => pages.scrollBy(0, top), top);
  const held = (tab) => tab.locator(".page").evaluateAll((pages) => pages.map((page) => Number(page.dataset.page)));

  beforeAll(async () => {
    const layered = await layeredPage();
    const pages = Array.from({ length: 1000 }, (_, index) => {
      const lines = [lineAt(40, `this is leaf${index + 1}`), lineAt(70, "of the ledger")];
      if ([12, 702, 705].includes(index + 1)) lines.push(lineAt(500, "a rare Gannet", { paragraph: 1 }));
      return withLines({ ...layered, label: ["i", "ii", "iii", "iv"][index] ?? String(index - 3) }, lines);
    });
    const outline = Array.from({ length: 10 }, (_, index) => ({
      title: `Part ${index + 1}`,
      page: 100 * index + 1,
      children: [{ title: `Appendix ${index + 1}`, page: 100 * index + 90, children: [] }],
    }));
    pageBytes = (await encodeJpm([pages[699]])).length;
    await site.add("book.jpm", { pageCount: 1000, pages, contents: contentsFromOutline(outline, 1000) });
  });

  it("shows page 700 after three requests, from thumbnail to mask to colour, and only then reads on", async () => {
    const tab = await site.newTab();
    const ranges = [];
    const waiting = [];
    // Any later request is held back, so the page cannot have needed it.
    await tab.route("**/book.jpm", (route) => {
      return ranges.push(route.request().headers().range) <= 3 ? route.continue() : waiting.push(route);
    });
    await tab.addInitScript(() => {
      window.events = [];
      const { fetch } = window;
      window.fetch = (url, ...rest) => {
        if (String(url).endsWith(".jpm")) events.push("request");
        return fetch(url, ...rest);
      };
      const { append } = Element.prototype;
      Element.prototype.append = function (...nodes) {
        if (this.className === "picture") events.push(...nodes.map((node) => node.className));
        append.apply(this, nodes);
      };
    });
    await tab.goto(`${site.url}#page=700`);
    await wordIn(await drawn(tab, 700), "leaf700").waitFor();
    const events = await tab.evaluate(() => window.events.slice(0, 6));
    expect(events).toEqual(["request", "request", "request", "thumbnail", "mask", "full"]);
    const bytes = ranges.slice(0, 3).reduce((sum, range) => {
      const [first, last] = range.match(/\d+/g);
      return sum + (last - first + 1);
    }, 0);
    expect(bytes).toBeLessThanOrEqual(pageBytes + 32_000 + 16 * 1000);
    expect(await tab.locator(".fetched").getAttribute("title")).toBe(
      `${bytes.toLocaleString("en-US")} bytes in 3 requests`,
    );
    await eventually(() => waiting.length).toBeGreaterThan(0);
  });

  it("scrolls on, holds only nearby pages, and keeps its address", async () => {
    const tab = await site.open("page=700");
    await drawn(tab, 700);
    await tab.mouse.move(450, 300);
    for (let turn = 0; turn < 5; turn++) await tab.mouse.wheel(0, 712);
    await drawn(tab, 705);
    await eventually(() => tab.url()).toBe(`${site.url}#file=book.jpm&page=705`);
    expect(await held(tab)).toEqual([704, 705, 706]);
  });

  it("cancels the request for a page that is left before it arrives", async () => {
    const tab = await site.open("page=700");
    for (const number of [699, 701]) await drawn(tab, number);
    await tab.route("**/book.jpm", () => {}, { times: 1 });
    const [stalled, failed] = ["request", "requestfailed"].map((name) =>
      tab.waitForEvent(name, (request) => request.url().endsWith(".jpm")),
    );
    await tab.keyboard.type("g300\n");
    const request = await stalled;
    await tab.keyboard.type("g500\n");
    await drawn(tab, 500);
    expect(await failed).toBe(request);
  });

  it("copies a dragged selection with its spaces and line breaks, also from margin to margin", async () => {
    const tab = await site.open("page=702&zoom=100", { permissions: ["clipboard-read"] });
    const page = await drawn(tab, 702);
    await wordIn(page, "Gannet").waitFor();
    const { x, y } = await page.boundingBox();
    async function copy([fromX, fromY], [toX, toY]) {
      await tab.evaluate(() => getSelection().removeAllRanges());
      await tab.mouse.move(x + fromX, y + fromY, { steps: 2 });
      await tab.mouse.down();
      await tab.mouse.move(x + toX, y + toY, { steps: 4 });
      await tab.mouse.up();
      await tab.keyboard.press("Control+c");
      return tab.evaluate(() => navigator.clipboard.readText());
    }
    expect(await copy([111, 50], [169, 510])).toBe("is leaf702\nof the ledger\n\na rare");
    expect(await copy([10, 80], [390, 80])).toBe("of the ledger");
    expect(await copy([390, 82], [10, 48])).toBe("this is leaf702\nof the ledger");

    await scrollBy(tab, 3000);
    await drawn(tab, 707);
    expect(await tab.evaluate(() => String(getSelection()))).toBe("this is leaf702\nof the ledger");
    expect(await page.locator("canvas").count()).toBe(0);
  });

  it("searches from an address, marks the words, and steps through the matches", async () => {
    const tab = await site.open("page=702&search=rare+gannet");
    const page = await drawn(tab, 702);
    await tab.getByText("2 of 3 matches", { exact: true }).waitFor();
    const marks = page.locator(".hit.current");
    expect(await boxOn(page, marks.first(), WIDTH, HEIGHT)).toEqual([110, 500, 170, 520]);
    expect(await boxOn(page, marks.last(), WIDTH, HEIGHT)).toEqual([180, 500, 240, 520]);
    for (const number of [705, 12]) {
      await tab.getByLabel("Next match").click();
      const mark = (await drawn(tab, number)).locator(".hit.current").first();
      expect((await mark.boundingBox()).y).toSatisfy((y) => y > 90 && y < 570);
    }
    await tab.keyboard.press("F4");
    await tab.getByRole("tab", { name: "Matches" }).click();
    await tab.locator(".results .entry", { hasText: "702" }).click();
    expect(await currentPage(tab)).toBe(702);
    await tab.keyboard.press("Escape");
    expect(await tab.locator(".hit").count()).toBe(0);
  });

  it("follows the outline and the thumbnails, and Back undoes a jump", async () => {
    const tab = await site.open("page=700");
    await drawn(tab, 700);
    await tab.getByRole("button", { name: "Sidebar" }).click();
    await tab.locator('.tile[data-page="701"] canvas').click();
    expect(await currentPage(tab)).toBe(701);
    expect(await tab.locator(".tile").count()).toBeLessThan(6);
    await tab.getByRole("tab", { name: "Outline" }).click();
    expect(await tab.locator(".outline [aria-current] bdi").textContent()).toBe("Part 8");
    await tab.getByLabel("Sections of Part 3").click();
    await tab.getByText("Appendix 3").click();
    await wordIn(await drawn(tab, 290), "leaf290").waitFor();
    await eventually(() => tab.url()).toContain("page=290");
    await tab.goBack();
    await eventually(() => currentPage(tab)).toBe(701);
  });

  it("works by keyboard, and goes to a page by number or label", async () => {
    const tab = await site.open("page=iii");
    await drawn(tab, 3);
    for (const [key, number] of Object.entries({ End: 1000, ArrowLeft: 999, Home: 1, n: 2 })) {
      await tab.keyboard.press(key);
      expect(await currentPage(tab)).toBe(number);
    }
    for (const [typed, number] of Object.entries({ 417: 417, '"417"': 421, iv: 4 })) {
      await tab.keyboard.type(`g${typed}\n`);
      await eventually(() => currentPage(tab)).toBe(number);
    }
    await tab.keyboard.type("g1001\n");
    await tab.getByText("There is no page 1001; the document has 1,000 pages.").waitFor();
    await tab.keyboard.type("/leaf6\n");
    await pageIn(tab, 6).locator(".hit.current").waitFor();
  });

  it("fits a phone, in light and dark, and names every control", async () => {
    const phone = { viewport: { width: 320, height: 640 }, deviceScaleFactor: 2, isMobile: true, hasTouch: true };
    const tab = await site.open("page=700", phone);
    const page = await drawn(tab, 700);
    expect(await page.locator("canvas").evaluate(({ width }) => width)).toBe(2 * (await page.boundingBox()).width);
    await tab.getByRole("button", { name: "Search" }).tap();
    await tab.getByRole("button", { name: "Sidebar" }).tap();
    const edges = await tab
      .locator(".toolbar .tool:visible, .finder .tool, input:visible, select, .page")
      .evaluateAll((all) =>
        all.map((each) => each.getBoundingClientRect()).flatMap(({ left, right }) => [left, right]),
      );
    expect(edges.filter((edge) => edge < 0 || edge > 320)).toEqual([]);
    const tree = await tab.locator(".reader").ariaSnapshot();
    expect(tree).toContain('button "Rotate clockwise"');
    expect(tree).not.toMatch(/- (button|textbox|searchbox|combobox|checkbox|tab)(?! ")\b/);
    await tab.locator('.tile[data-page="701"]').tap();
    expect(await tab.locator(".sidebar").isVisible()).toBe(false);

    const shade = () =>
      tab.locator(".toolbar").evaluate((bar) => getComputedStyle(bar).backgroundColor.match(/\d+/)[0]);
    expect(Number(await shade())).toBeGreaterThan(200);
    await tab.emulateMedia({ colorScheme: "dark" });
    expect(Number(await shade())).toBeLessThan(60);
  });

  it("reaches both ends and the middle of more pages than an element could be high", async () => {
    const tall = blankPage(WIDTH, 4000);
    await site.add("long.jpm", { pageCount: 12_000, pages: Array(12_000).fill(tall) });
    const tab = await site.open("file=long.jpm&page=11000");
    await drawn(tab, 11_000);
    await scrollBy(tab, 5012);
    await eventually(() => currentPage(tab)).toBe(11_001);
    const drag = (share) =>
      tab.locator(".pages").evaluate((pages, share) => pages.scrollTo(0, share * pages.scrollHeight), share);
    await drag(0.5);
    await eventually(async () => Math.abs((await currentPage(tab)) - 6000)).toBeLessThan(60);
    await drag(1);
    const last = await (await drawn(tab, 12_000)).boundingBox();
    expect(last.y + last.height).toBeCloseTo(594, -1);
    await drag(0);
    expect((await (await drawn(tab, 1)).boundingBox()).y).toBeCloseTo(51, -1);
  });

  it("moves nothing in view when the pages above turn out to have other sizes", async () => {
    const pages = Array.from({ length: 60 }, (_, index) => blankPage(300 + (index % 4) * 90, 200 + (index % 5) * 130));
    await site.add("mixed.jpm", pages);
    const tab = await site.open("file=mixed.jpm&page=40&zoom=100");
    for (let step = 0; step < 6; step++) {
      const page = await drawn(tab, await currentPage(tab));
      const before = await page.boundingBox();
      await scrollBy(tab, -300);
      await tab.waitForTimeout(250);
      await eventually(() => tab.locator('.page[data-stage="waiting"]').count()).toBe(0);
      expect(await page.boundingBox()).toEqual({ ...before, y: before.y + 300 });
    }
  });
});
