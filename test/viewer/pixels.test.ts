import { readFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { openJpmFile } from "../../src/node/operations/open.js";
import { renderPage } from "../../src/render/render.js";
import { bitmapFrom, largestDifference, layerOf, pageOf, pixelAt, samplesFrom, scaledBy } from "../render/pages.js";
import { readAll } from "../support/documents.js";
import { hasPrograms, root } from "../support/environment.js";
import { boxOn, drawn, eventually, pageIn, pixelsOf, viewerSite, wordIn } from "./browser.js";
import { atDpi, blankPage, HEIGHT, INK, layeredPage, lineAt, PAPER, WIDTH, withLines } from "./pages.js";

describe.skipIf(!hasPrograms("chromium"))("what the viewer draws", () => {
  const site = viewerSite();
  const shown = async (tab, number) => pixelsOf((await drawn(tab, number)).locator("canvas.full"));
  const goTo = (tab, page) =>
    tab.locator("jpm-viewer").evaluate((viewer, page) => Object.assign(viewer, { page }) && 0, page);
  const waves = (width, height) =>
    samplesFrom(width, height, (x, y) => [128 + 120 * Math.sin(x / 9), (x + y) / 4, 128 + 120 * Math.cos(y / 13)]);

  it("has Node's pixels for every coder, JPEG included", async () => {
    const letters = bitmapFrom(WIDTH, HEIGHT, (x, y) => (x * x + y * 7) % 23 < 8);
    const [pages, picture] = [[], waves(WIDTH, HEIGHT)];
    for (const [image, mask] of Object.entries({ jpeg: "jbig2", jpeg2000: "mmr", jpegls: "jpeg2000" })) {
      const ground = { layer: await layerOf(picture, {}, image) };
      const ink = { layer: await layerOf(waves(WIDTH / 4, HEIGHT / 4), {}, image), scale: scaledBy(4) };
      const objects = [{ image: ground }, { image: ink, mask: { layer: await layerOf(letters, {}, mask) } }];
      pages.push(pageOf(WIDTH, HEIGHT, objects, atDpi(96)));
    }
    await site.add("coders.jpm", pages);
    const tab = await site.open("file=coders.jpm&zoom=100");
    await drawn(tab, 1);
    for (const zoom of [100, 120, 30]) {
      await tab.goto(`${site.url}#file=coders.jpm&zoom=${zoom}`);
      for (const [index, page] of pages.entries()) {
        const canvas = pageIn(tab, index + 1).locator(`canvas.full[width="${(WIDTH * zoom) / 100}"]`);
        await goTo(tab, index + 1);
        const { width, data } = await pixelsOf(canvas);
        // Below half size, a browser shrinks a JPEG picture in its own way.
        const tolerance = index === 0 && zoom < 50 ? 8 : 0;
        expect(largestDifference(data, (await renderPage(page, { width })).data)).toBeLessThanOrEqual(tolerance);
      }
    }
  });

  it("has Node's pixels for every valid conformance file", async () => {
    const folder = join(root, "test/conformance/cases");
    const cases = JSON.parse(readFileSync(join(folder, "cases.json"), "utf8")).filter(({ valid }) => valid);
    const pages = [];
    for (const { file } of cases) pages.push((await readAll(await openJpmFile(join(folder, file)))).pages[0]);
    await site.add("conformance.jpm", pages);
    const tab = await site.open("file=conformance.jpm&zoom=200");
    await drawn(tab, 1);
    for (const [index, { file }] of cases.entries()) {
      await goTo(tab, index + 1);
      const { width, data } = await shown(tab, index + 1);
      const expected = (await renderPage(pages[index], { width })).data;
      // A canvas keeps colours multiplied by their opacity, which rounds them.
      const differs = (value, at) => value !== data[at] && (at % 4 === 3 || expected[at | 3] === 255);
      expect([file, data.length, expected.filter(differs).length]).toEqual([file, expected.length, 0]);
    }
    expect(cases.length).toBeGreaterThan(50);
  });

  it("puts those pixels on the screen unchanged, for a real scan", async () => {
    const { width, height } = await sharp(join(root, "samples/1-colour.jpg")).metadata();
    const data = new Uint8Array(readFileSync(join(root, "samples/1-colour.jpg")));
    const layer = { ...(await layerOf(waves(8, 8), {}, "jpeg")), width, height, data };
    await site.add("scan.jpm", [pageOf(width, height, [{ image: { layer } }], atDpi(300))]);
    const tab = await site.open("file=scan.jpm&zoom=100", {
      viewport: { width: 800, height: 900 },
      deviceScaleFactor: 2,
    });
    const clip = await (await drawn(tab, 1)).boundingBox();
    const screen = await sharp(await tab.screenshot())
      .extract({ left: clip.x * 2, top: clip.y * 2, width: clip.width * 2, height: clip.height * 2 })
      .ensureAlpha()
      .raw()
      .toBuffer();
    const document = await openJpmFile(join(site.folder, "scan.jpm"));
    const expected = await (await document.page(1)).render({ width: clip.width * 2 });
    await document.close();
    expect(largestDifference(screen, expected.data)).toBe(0);
  });

  it("draws only the part in view of a page at high zoom, sharp and in its place when turned", async () => {
    await site.add("bars.jpm", [await layeredPage()]);
    const tab = await site.open("file=bars.jpm&zoom=1600");
    const page = await drawn(tab, 1);
    await tab.keyboard.press("r");
    // The corner of the third bar: 40 from the left and 80 from the top, before the turn.
    const corner = { x: (HEIGHT - 80) * 16, y: 40 * 16 };
    await tab.locator(".pages").evaluate((pages, { x, y }) => pages.scrollTo(x - 400, y - 200), corner);
    const { x, y } = await page.boundingBox();
    async function aroundCorner() {
      const clip = { x: x + corner.x - 3, y: y + corner.y + 40, width: 6, height: 1 };
      const data = await sharp(await tab.screenshot({ clip }))
        .removeAlpha()
        .raw()
        .toBuffer();
      return [1, 4].map((at) => pixelAt({ width: 6, channels: 3, data }, at, 0));
    }
    await eventually(aroundCorner).toEqual([INK, PAPER]);
    const areas = await page.locator("canvas").evaluateAll((all) => all.map(({ width, height }) => width * height));
    expect(Math.max(...areas)).toBeLessThan(2e6);
  });

  it("has a switch for each layer", async () => {
    await site.add("layers.jpm", [await layeredPage()]);
    const tab = await site.open("file=layers.jpm&zoom=100");
    async function inkAndPaper() {
      const pixels = await shown(tab, 1);
      return pixels.width && [45, 60].map((y) => pixelAt(pixels, 100, y).slice(0, 3));
    }
    expect(await inkAndPaper()).toEqual([INK, PAPER]);
    await tab.getByRole("button", { name: "Layers" }).click();
    const white = [255, 255, 255];
    for (const [name, colours] of [
      ["Background", [INK, white]],
      ["Foreground", [[0, 0, 0], white]],
      ["Mask", [white, white]],
      ["Background", [PAPER, PAPER]],
    ]) {
      await tab.getByLabel(name).click();
      await eventually(() => inkAndPaper().catch(() => {})).toEqual(colours);
    }
  });

  it("shows a fax in proportion, fits it to the width, and keeps its text on its words", async () => {
    const fax = withLines(blankPage(800, 400, atDpi(200, 100)), [lineAt(40, "fax cover")]);
    await site.add("fax.jpm", [fax]);
    const tab = await site.open("file=fax.jpm&zoom=100");
    const page = await drawn(tab, 1);
    expect(await page.boundingBox()).toMatchObject({ width: 384, height: 384 });
    expect(await boxOn(page, wordIn(page, "cover"), 800, 400)).toEqual([110, 40, 170, 60]);
    await tab.getByLabel("Zoom", { exact: true }).selectOption("Fit width");
    const { width } = await page.boundingBox();
    expect(width).toBeGreaterThan(860);
    await eventually(() => page.locator("canvas.full").evaluate((canvas) => canvas.width)).toBe(width);
    await tab.getByLabel("Rotate clockwise").click();
    expect(await boxOn(page, wordIn(page, "cover"), 400, 800)).toEqual([340, 110, 360, 170]);
  });

  it("zooms about the pointer", async () => {
    await site.add("zoom.jpm", Array(5).fill(withLines(blankPage(), [lineAt(100, "one two three")])));
    const tab = await site.open("file=zoom.jpm&page=3&zoom=300");
    const word = wordIn(pageIn(tab, 3), "three");
    const before = await word.boundingBox();
    await tab.mouse.move(before.x, before.y);
    await tab.keyboard.down("Control");
    await tab.mouse.wheel(0, -100);
    await eventually(async () => (await word.boundingBox()).width).toBeGreaterThan(before.width * 1.2);
    const after = await word.boundingBox();
    expect(Math.hypot(after.x - before.x, after.y - before.y)).toBeLessThan(2.5);
  });

  it("lays right-to-left and vertical text on its words, in reading order", async () => {
    const word = (text, ...box) => ({ text, box });
    const lines = [
      { rtl: true, words: [word("שלום", 300, 40, 360, 60), word("עולם", 220, 40, 290, 60)] },
      { vertical: true, words: [word("日本語", 340, 100, 360, 160), word("縦書き", 340, 160, 360, 220)] },
    ];
    await site.add("scripts.jpm", [withLines(blankPage(), lines)]);
    const tab = await site.open("file=scripts.jpm&zoom=100");
    const page = pageIn(tab, 1);
    for (const { text, box } of lines.flatMap(({ words }) => words)) {
      expect(await boxOn(page, wordIn(page, text), WIDTH, HEIGHT)).toEqual(box);
    }
    const { x, y } = await page.boundingBox();
    await tab.mouse.move(x + 359, y + 50);
    await tab.mouse.down();
    await tab.mouse.move(x + 350, y + 180, { steps: 3 });
    expect(await tab.evaluate(() => String(getSelection()))).toBe("שלום עולם\n日本語縦");
  });
});
