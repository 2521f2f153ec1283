import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { corpus, hasCorpus, hasPrograms, runProgram, scratchFolder } from "../../support/environment.js";
import { distance, draw, exactly, layerOf, scan, textOf } from "../support.js";

const scratch = scratchFolder();
const namesIn = (folder, wanted = /./) =>
  hasCorpus() ? readdirSync(corpus(folder)).filter((name) => wanted.test(name)) : [];
const UNREAD_BY_MAGICK = /12|dnl/;

/** ImageMagick's reading of one page, with the profile left unapplied. */
const magick = (path, page = 0) =>
  runProgram("convert", [
    `${path}[${page}]`,
    ..."-auto-orient -background white -alpha remove -colorspace sRGB -depth 8 rgb:-".split(" "),
  ]);

async function distanceFrom(path, read = magick) {
  const { pages } = await exactly(path, { ignoreProfiles: true });
  const distances = [];
  for (const [index, page] of pages.entries()) distances.push(distance((await draw(page)).data, read(path, index)));
  return Math.max(...distances);
}

describe.skipIf(!hasCorpus() || !hasPrograms("convert", "opj_decompress"))("in lossless mode, other people's", () => {
  it.each(namesIn("tiff", /^(?!ojpeg|old|g4-multi)/))("tiff/%s is as ImageMagick reads it", async (name) => {
    expect(await distanceFrom(corpus("tiff", name))).toBeLessThanOrEqual(/16_bits|cmyk/.test(name) ? 1 : 0);
  });

  it.each(namesIn("jpeg", /^(?!ls-|lossless|exif-orientation-[1-48])/).filter((name) => !UNREAD_BY_MAGICK.test(name)))(
    "jpeg/%s is as ImageMagick reads it",
    async (name) => {
      expect(await distanceFrom(corpus("jpeg", name))).toBeLessThanOrEqual(/cmyk|ycck/.test(name) ? 1 : 0);
    },
  );

  it.each(namesIn("jp2", /\.jp2$/))("jp2/%s is as OpenJPEG reads it", async (name) => {
    const decoded = join(scratch, "decoded.png");
    runProgram("opj_decompress", ["-i", corpus("jp2", name), "-o", decoded]);
    // OpenJPEG applies JP2's own kind of profile, and passes over JPX's.
    const { page } = await exactly(corpus("jp2", name), { ignoreProfiles: name.endsWith("-icc.jp2") });
    expect(distance((await draw(page)).data, magick(decoded))).toBeLessThanOrEqual(2);
    if (!name.includes("cmyk")) expect(readFileSync(corpus("jp2", name)).includes(layerOf(page).data)).toBe(true);
  });

  it.each(["jbig2/bitmap.bmp", "scans/kant-1784-p17.tif"])("%s is as ImageMagick reads it", async (name) => {
    expect(await distanceFrom(corpus(name))).toBe(0);
  });

  it("JPEG-LS and lossless JPEG of one picture agree", async () => {
    const { pages } = await exactly(namesIn("jpeg", /^(ls-|lossless)/).map((name) => corpus("jpeg", name)));
    expect(pages.map((page) => layerOf(page).coder)).toEqual(["jpeg2000", "jpegls"]);
    expect(distance((await draw(pages[0])).data, (await draw(pages[1])).data)).toBe(0);
  });

  it("old-style JPEG TIFF is copied where it holds a whole stream", async () => {
    const { page } = await exactly(corpus("tiff/old-style-jpeg-compression.tif"));
    expect(layerOf(page)).toMatchObject({ coder: "jpeg", width: 4160, height: 870 });
  });
});

describe.skipIf(!hasCorpus())("of other people's files", () => {
  it.each(namesIn("jpeg", /12/))("%s keeps its 12 bits", async (name) => {
    expect(layerOf((await exactly(corpus("jpeg", name))).page).components[0].depth).toBe(12);
  });

  it("a JPEG with a DNL marker is the same picture as without", async () => {
    const { pages } = await exactly(["dnl", "grayscale"].map((name) => corpus(`jpeg/baseline-32x32x8_${name}.jpg`)));
    expect(distance((await draw(pages[0])).data, (await draw(pages[1])).data)).toBeLessThanOrEqual(1);
  });

  it("a scan with Tesseract's hOCR gives its words back", async () => {
    const text = corpus("ocr/alice-tesseract.hocr");
    const words = [...readFileSync(text, "utf8").matchAll(/ocrx_word[^>]*>(?:<\w+>)*([A-Za-z]+)</g)].map(
      ([, word]) => word,
    );
    const { page } = await scan(corpus("ocr/alice.png"), { text, mode: "bilevel", maskCoder: "mmr" });
    expect(
      textOf(page)
        .split(" ")
        .filter((word) => /^[A-Za-z]+$/.test(word)),
    ).toEqual(words);
  });
});
