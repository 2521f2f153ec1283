import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { layersOf } from "../../src/document/model/coded-page.js";
import { compressPage } from "../../src/mrc/compress.js";
import { CHOICES } from "../../src/mrc/options.js";
import { scanDocument } from "../../src/node/operations/scan-document.js";
import { readPdf } from "../../src/pdf/reader.js";
import { packBitmap } from "../../src/raster/raster.js";
import { renderPage } from "../../src/render/render.js";
import { BLACK, box, paintPhotograph, SyntheticScan } from "../mrc/scans.js";
import { readAll } from "../support/documents.js";
import { hasPrograms, isThorough, root, scratchFolder } from "../support/environment.js";
import { EVERY_VIEWER } from "./every-viewer.js";
import { layerOf, pageOf, ramp } from "./pages.js";
import { archiveFaults } from "./pdfa.js";
import { difference, documentOf, encodePdf, savePdf } from "./viewers.js";

const folder = scratchFolder();

async function builtPages() {
  const sheet = paintPhotograph(new SyntheticScan(361, 331), box(20, 150, 200, 160));
  sheet.write(box(10, 20, 350, 80), BLACK);
  sheet.write(box(230, 150, 130, 180), [190, 30, 30]);
  const scan = sheet.scan();
  const choices = [
    ...CHOICES.mode.flatMap((mode) => CHOICES.quality.map((quality) => ({ mode, quality }))),
    { mode: "mrc", imageCoder: "jpeg", maskCoder: "mmr" },
    { mode: "mrc", imageCoder: "jpegls", maskCoder: "jpeg2000" },
    { mode: "mrc", dpi: { x: 100, y: 100 } },
  ];
  const pages = {};
  for (const options of choices) pages[JSON.stringify(options)] = (await compressPage(scan, options)).page;
  const lossless = await scanDocument(Buffer.concat([Buffer.from("P6 361 331 255\n"), scan.data]), {
    mode: "lossless",
    jobs: 1,
  });
  for await (const page of lossless.pages) pages.lossless = page;
  return pages;
}

async function releasedPages() {
  const { pages } = await readAll(readFileSync(join(root, "test/compatibility/fixtures/0.1.0/book.jpm")));
  return Object.fromEntries(pages.map((page, index) => [`page ${index + 1} of the first release`, page]));
}

const scaled = (layer, units, pixels = 1) => ({ layer, scale: { x: [units, pixels], y: [units, pixels] } });
const colours = async (width, height, factor) =>
  scaled(await layerOf("jpeg2000", ramp(Math.ceil(width / factor), Math.ceil(height / factor))), factor);

/** Squares of seven page units, with `fineness` pixels to a unit. */
async function checks(width, height, fineness = 1) {
  const [across, side] = [width * fineness, 7 * fineness];
  const values = new Uint8Array(across * height * fineness).map(
    (_, at) => (Math.floor((at % across) / side) + Math.floor(at / across / side)) % 2,
  );
  return scaled(await layerOf("jbig2", packBitmap(values, across, height * fineness)), 1, fineness);
}

async function finePages() {
  const part = box(31, 20, 47, 29);
  return {
    "a mask twice as fine": pageOf(101, 77, { image: await colours(101, 77, 3), mask: await checks(101, 77, 2) }),
    "a mask three times as fine on a part of the page": pageOf(101, 77, {
      ...part,
      image: await colours(47, 29, 5),
      mask: await checks(47, 29, 3),
    }),
    "a fine mask with plain ink": pageOf(101, 77, { ...part, mask: await checks(47, 29, 2) }),
  };
}

/** Their layers cannot all be copied. */
async function recodedPages() {
  const long = async (width, height) =>
    pageOf(width, height, { image: await colours(width, height, 3), mask: await checks(width, height) });
  return {
    "a fine mask over a part of a page of ink": pageOf(101, 77, {
      ...box(31, 20, 47, 29),
      image: { ...(await colours(101, 77, 4)), crop: { x: 31, y: 20 } },
      mask: await checks(47, 29, 3),
    }),
    "a mask that falls short": pageOf(101, 77, { image: await colours(101, 77, 1), mask: await checks(60, 50) }),
    "an image that falls short": pageOf(101, 77, { image: await colours(60, 50, 1), mask: await checks(101, 77) }),
    "a long layered page": await long(23, 70000),
    "a wide layered page": await long(70000, 23),
    "a long bilevel page": pageOf(23, 70000, { mask: await checks(23, 70000) }),
    "a long picture": pageOf(23, 70000, { image: await colours(23, 70000, 1) }),
    "a page whose fine mask is long": pageOf(20, 25000, {
      image: await colours(20, 25000, 4),
      mask: await checks(20, 25000, 3),
    }),
  };
}

const copied = { ...(await builtPages()), ...(await releasedPages()), ...(await finePages()) };
const all = Object.entries({ ...copied, ...(await recodedPages()) }).map(([name, page]) => ({
  name,
  page: { ...page, thumbnail: undefined, rotation: undefined, resolution: { capture: { x: 300, y: 300 } } },
}));

test.for(all)("$name is plain images, and comes back the same", async ({ name, page }) => {
  const bytes = await encodePdf(documentOf(page));
  const text = Buffer.from(bytes).toString("latin1");
  expect(text).not.toMatch(/\/(SMask|Luminosity|Transparency|Group)\b/);
  const sides = [...text.matchAll(/\/(?:Width|Height) (\d+)/g)].map(([, side]) => Number(side));
  expect(Math.max(...sides)).toBeLessThanOrEqual(65500);
  expect(await archiveFaults(bytes)).toEqual([]);
  const back = await (await readPdf(bytes)).page(1);
  const isCopied = name in copied;
  // Colours are not interpolated across the edge of a strip.
  expect(difference(await renderPage(page), await renderPage(back)).most).toBeLessThanOrEqual(isCopied ? 0 : 5);
  if (!isCopied || name.includes("jpegls")) return;
  const streamsOf = (each) => layersOf(each).map(({ data }) => Buffer.from(data).toString("hex"));
  expect(streamsOf(back)).toEqual(streamsOf(page));
});

test("a page of over 200 inches gets a warning", async () => {
  const warnings = [];
  await encodePdf(documentOf(pageOf(41, 60000), pageOf(23, 70000)), { onWarning: (line) => warnings.push(line) });
  expect(warnings).toEqual([expect.stringMatching(/^page 2: .*200 inches/)]);
});

const hasFineMask = (page) => page.layoutObjects.some(({ mask }) => mask?.scale && mask.scale.x[0] < mask.scale.x[1]);

describe("every page looks as we draw it", () => {
  const PROGRAMS = { Poppler: "pdftoppm", MuPDF: "mutool", Ghostscript: "gs" };
  const pages = all.filter(({ page }) => page.width * page.height < (isThorough ? Infinity : 4e5));
  let ready: ReturnType<typeof prepare> | undefined;
  const prepare = async () => ({
    path: await savePdf(join(folder, "all.pdf"), documentOf(...pages.map(({ page }) => page))),
    ours: await Promise.all(pages.map(({ page }) => renderPage(page, { channels: 3 }))),
  });

  test.for(Object.keys(EVERY_VIEWER))("in %s", async (viewer, { skip }) => {
    skip(!isThorough && !["pdf.js 4", "PDFium"].includes(viewer));
    skip(viewer in PROGRAMS && !hasPrograms(PROGRAMS[viewer]));
    ready ??= prepare();
    const { path, ours } = await ready;
    const theirs = await EVERY_VIEWER[viewer](path, ours, 300);
    const means = pages.map(({ name }, index) => [name, difference(ours[index], theirs[index]).mean]);
    // How to enlarge a layer, and how sharply to reduce a fine mask, is the viewer's choice.
    expect(means.filter(([, mean], index) => mean > (hasFineMask(pages[index].page) ? 8 : 3))).toEqual([]);
  });
});
