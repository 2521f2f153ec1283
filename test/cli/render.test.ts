import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { beforeAll, describe, expect, test } from "vitest";
import { encodeJpm } from "../../src/document/write/writer.js";
import { bitmapFrom, flat, layerOf, pageOf, samplesFrom, scaledBy } from "../render/pages.js";
import { jpmkit, scratchFolder } from "../support/environment.js";

const cwd = scratchFolder();
const render = (...args) => jpmkit(["render", ...args], { cwd });
const filesIn = (folder) => readdirSync(join(cwd, folder)).sort();
const read = (...path) => readFileSync(join(cwd, ...path));

async function sizeOf(name) {
  const { width, height } = await sharp(read(name)).metadata();
  return [width, height];
}

beforeAll(async () => {
  const mask = { layer: await layerOf(bitmapFrom(60, 40, (x, y) => x > y)) };
  const small = { layer: await layerOf(samplesFrom(6, 4, () => [9, 99, 199])), scale: scaledBy(10) };
  const thumbnail = { id: 0, x: 0, y: 0, width: 60, height: 40, image: small };
  const pages = [50, 150, 250].map((red) => pageOf(60, 40, [{ mask, image: { baseColour: flat(red, 0, 0) } }]));
  const cut = pageOf(60, 40, [{ mask: { layer: { ...mask.layer, data: mask.layer.data.subarray(0, 9) } } }]);
  const write = async (name, pages) =>
    writeFileSync(join(cwd, name), await encodeJpm({ pageCount: pages.length, pages }));
  await write("book.jpm", [{ ...pages[0], thumbnail }, pages[1], pages[2]]);
  await write("damaged.jpm", [pages[0], cut, pages[2]]);
});

describe("jpmkit render", () => {
  test("numbers the files, and writes the same bytes with one worker or two", () => {
    expect(render("book.jpm", "-o", "one/100%%-%03d.png", "--jobs", "1")).toMatchObject({ status: 0, stdout: "" });
    expect(render("book.jpm", "-o", "two/100%%-%03d.png", "--jobs", "2").status).toBe(0);
    expect(filesIn("one")).toEqual(["100%-001.png", "100%-002.png", "100%-003.png"]);
    for (const name of filesIn("one")) expect(read("two", name)).toEqual(read("one", name));
  });

  test("draws a part of one page at a size, under a plain name", () => {
    expect(render("book.jpm", "-p", "2", "--region", "30,0,20,10", "--width", "2", "-o", "part.PPM").status).toBe(0);
    expect(read("part.PPM")).toEqual(Buffer.from("P6\n2 1\n255\n\x96\0\0\x96\0\0", "latin1"));
  });

  test("draws the stored thumbnail, or a small view where there is none", async () => {
    expect(render("book.jpm", "-p", "1-2", "--thumbnail", "-j", "1", "-o", "small-%d.jpg").status).toBe(0);
    expect(await sizeOf("small-1.jpg")).toEqual([6, 4]);
    expect(await sizeOf("small-2.jpg")).toEqual([60, 40]);
  });

  test.each(["1", "2"])("reports a damaged page and draws the others, with %s workers", (jobs) => {
    const { status, stderr } = render("damaged.jpm", "-o", `saved-${jobs}/%d.ppm`, "--jobs", jobs);
    expect(status).toBe(1);
    expect(stderr).toMatch(/^jpmkit: damaged\.jpm, page 2: .*cut short/);
    expect(filesIn(`saved-${jobs}`)).toEqual(["1.ppm", "3.ppm"]);
  });

  test("leaves an old picture alone when its page is refused", () => {
    mkdirSync(join(cwd, "old"));
    writeFileSync(join(cwd, "old/page.png"), "old");
    const { status, stderr } = render("book.jpm", "-p", "1", "--max-pixels", "100", "-o", "old/page.png");
    expect([status, stderr]).toEqual([1, expect.stringContaining("raise it with --max-pixels")]);
    expect([filesIn("old"), String(read("old/page.png"))]).toEqual([["page.png"], "old"]);
  });

  test.each([
    [["-o", "wrong/all.png"], "put %d"],
    [["-o", "wrong/%d.gif"], "must end in"],
    [["-o", "wrong/%d.png", "-p", "4"], "no page 4"],
    [["-o", "wrong/%d.png", "--dpi", "9", "--width", "9"], "cannot be used with"],
    [["-o", "wrong/%d.png", "--layer", "ink"], "mask, foreground, background"],
    [["-o", "wrong/%d.png", "-p", "1", "--object", "7"], "page 1: the page has no layout object 7"],
  ])("%j is wrong usage", (args, message) => {
    expect(render("book.jpm", ...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
    expect(filesIn(".")).not.toContain("wrong");
  });
});
