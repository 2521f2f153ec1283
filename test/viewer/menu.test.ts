import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { openJpm } from "../../src/api/open.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { editJpm } from "../../src/node/operations/edit.js";
import { writeToBytes } from "../../src/source/sink.js";
import { formatAddress, parseAddress } from "../../src/viewer/address.js";
import { hasPrograms, runProgram } from "../support/environment.js";
import { currentPage, drawn, eventually, pageIn, viewerSite, wordIn } from "./browser.js";
import { layeredPage, lineAt, numberedPages, withLines } from "./pages.js";

describe("an address", () => {
  it("comes back as it was written", () => {
    const fragment = "#file=a/b.jpm&page=7&search=a,b&zoom=150&at=50,-12.25&rotate=90&view=two&dir=rtl";
    expect(formatAddress(parseAddress(fragment))).toBe(fragment);
  });

  it("passes over what it cannot read", () => {
    expect(formatAddress(parseAddress("#page=2&at=1,x&rotate=45&view=three&dir=up"))).toBe("#page=2");
  });
});

describe.skipIf(!hasPrograms("chromium", "pdftotext"))("the viewer's menu", () => {
  const site = viewerSite();
  const open = (address, options) => site.open(`file=book.jpm&${address}`, options);
  const left = async (tab, number) => (await (await drawn(tab, number)).boundingBox()).x;

  async function choose(tab, name) {
    await tab.getByRole("button", { name: "Menu" }).click();
    await tab.getByRole("menu").getByText(name).click();
  }

  async function downloaded(tab, act) {
    const [download] = await Promise.all([tab.waitForEvent("download"), act()]);
    return { name: download.suggestedFilename(), path: await download.path() };
  }

  beforeAll(async () => {
    const pages = await numberedPages(40);
    await site.add("book.jpm", pages);
    const description = { author: "<b>Ada</b>", date: "1887", direction: "rtl" };
    await editJpm(join(site.folder, "book.jpm"), join(site.folder, "hebrew.jpm"), description);
  });

  it("is worked by keyboard, and tells what is switched on", async () => {
    const tab = await open("page=5");
    await drawn(tab, 5);
    await tab.getByRole("button", { name: "Menu" }).press("ArrowDown");
    for (const key of ["ArrowUp", "Home", "Enter", "Enter"]) await tab.keyboard.press(key);
    const tree = await tab.getByRole("menu").ariaSnapshot();
    expect(tree).toContain('menuitemcheckbox "Two pages" [checked]');
    expect(tree.match(/menuitem/g)).toHaveLength(9);
    await tab.keyboard.press("Escape");
    expect(await tab.locator(".tool:focus").getAttribute("aria-expanded")).toBe("false");
    await choose(tab, "Full screen");
    await eventually(() => tab.evaluate(() => document.fullscreenElement?.localName)).toBe("jpm-viewer");
    await tab.keyboard.press("f");
    await eventually(() => tab.evaluate(() => document.fullscreenElement)).toBe(null);
  });

  it("shows two pages with the cover alone, and turns them two at a time", async () => {
    const tab = await open("page=1&view=two");
    const spine = await left(tab, 1);
    await tab.keyboard.press("ArrowRight");
    const [verso, recto] = [await (await drawn(tab, 2)).boundingBox(), await (await drawn(tab, 3)).boundingBox()];
    expect([verso.x + verso.width + 1, recto.x, recto.y]).toEqual([spine, spine, verso.y]);
    expect(verso.y + verso.height).toBeLessThanOrEqual(600);
    await tab.keyboard.press("n");
    expect(await currentPage(tab)).toBe(4);
    await tab.keyboard.press("End");
    expect(await left(tab, 40)).toBe(verso.x);
    await tab.keyboard.press("d");
    await eventually(() => tab.url()).toMatch(/page=40$/);
  });

  it("follows a document that is read from right to left, unless told otherwise, and shows its metadata", async () => {
    const tab = await site.open("file=hebrew.jpm&page=2&view=two");
    await eventually(async () => (await left(tab, 2)) > (await left(tab, 3))).toBe(true);
    await tab.keyboard.press("ArrowLeft");
    expect(await currentPage(tab)).toBe(4);
    await choose(tab, "Right to left");
    expect(await left(tab, 4)).toBeLessThan(await left(tab, 5));
    await eventually(() => tab.url()).toContain("view=two&dir=ltr");
    await choose(tab, "About this document");
    await eventually(() => tab.locator(".about").textContent()).toMatch(
      /Author<b>Ada<\/b>Date1887Reading directionRight to leftPages40.*Page 4.*106 × 148 mm at 96 dpi/,
    );
  });

  it("pans by dragging, and its address keeps the place in a window of another size", async () => {
    const tab = await open("page=7&zoom=400");
    const word = (tab) => wordIn(pageIn(tab, 7), "leaf7").boundingBox();
    const before = await word(tab);
    await choose(tab, "Drag to pan");
    await tab.mouse.move(500, 400);
    await tab.mouse.down();
    await tab.mouse.move(380, 310, { steps: 3 });
    await tab.mouse.up();
    const after = await word(tab);
    expect([after.x - before.x, after.y - before.y]).toEqual([-120, -90]);
    expect(await tab.evaluate(() => String(getSelection()))).toBe("");
    await eventually(() => tab.url()).toMatch(/at=34\.\d+,4\.02/);
    const other = await site.open(tab.url().split("#")[1], { viewport: { width: 1000, height: 500 } });
    const again = await word(other);
    expect(Math.hypot(again.x - 50 - after.x, again.y - after.y)).toBeLessThan(1.5);
  });

  it("has a grid of thumbnails, which the arrows move through", async () => {
    const tab = await open("page=7");
    await drawn(tab, 7);
    await tab.keyboard.press("t");
    await tab.locator('.grid [data-page="9"] canvas').waitFor();
    for (const key of ["ArrowDown", "ArrowRight"]) await tab.keyboard.press(key);
    expect(await currentPage(tab)).toBe(7);
    await tab.keyboard.press("Enter");
    await drawn(tab, 13);
    expect([await currentPage(tab), await tab.locator(".grid").isVisible()]).toEqual([13, false]);
  });

  it("saves a PDF of chosen pages, and says what is wrong with a range", async () => {
    const tab = await open("page=7");
    await drawn(tab, 7);
    await tab.keyboard.press("Control+p");
    await tab.keyboard.type("90\n");
    await tab
      .getByRole("dialog")
      .getByText(/no page 90/)
      .waitFor();
    await tab.getByRole("textbox", { name: "Pages" }).fill("3-4,9");
    const { name, path } = await downloaded(tab, () => tab.keyboard.press("Enter"));
    expect(name).toBe("book-3-4,9.pdf");
    expect(String(runProgram("pdftotext", [path, "-"])).match(/leaf\d+/g)).toEqual(["leaf3", "leaf4", "leaf9"]);
  });

  it("downloads the file as it is, or made whole if its layers are in another", async () => {
    const tab = await open("page=1");
    const book = await downloaded(tab, () => choose(tab, "Download the JPM file"));
    expect([book.name, await readFile(book.path)]).toEqual(["book.jpm", await readFile(join(site.folder, "book.jpm"))]);
    const page = withLines(await layeredPage(), [lineAt(40, "apart")]);
    const layers = await writeToBytes(async (sink) =>
      site.add("parts.jpm", await encodeJpm([page], { dataFile: { url: "layers.bin", sink } })),
    );
    await site.add("layers.bin", layers);
    const other = await site.open("file=parts.jpm");
    const whole = await downloaded(other, () => choose(other, "Download the JPM file"));
    const { data } = await (await (await openJpm(await readFile(whole.path))).page(1)).render();
    expect([...data.subarray(4 * 100, 4 * 100 + 3)]).toEqual([20, 40, 160]);
  });

  it("leaves room on a phone held sideways", async () => {
    const tab = await open("page=7&search=leaf7", {
      viewport: { width: 667, height: 320 },
      isMobile: true,
      hasTouch: true,
    });
    await tab.getByText("1 of 1 match").waitFor();
    await tab.getByRole("button", { name: "Menu" }).tap();
    for (const bar of [".toolbar", ".finder"]) expect((await tab.locator(bar).boundingBox()).height).toBeLessThan(40);
    const { x, y, height } = await tab.getByRole("menuitem").last().boundingBox();
    expect([x > 0, y + height < 320]).toEqual([true, true]);
  });
});
