import sharp from "sharp";
import { afterEach, describe, expect, it, vi } from "vitest";
import { checkOcr, ocrTask } from "../../../src/node/ingest/ocr.js";
import { hasPrograms, scratchFolder } from "../../support/environment.js";
import { folderWith, pbm, sample, scan, textOf, wordsOf } from "../support.js";

const scratch = scratchFolder();
const heading = () => sharp(sample("3-bilevel.tif")).extract({ left: 150, top: 140, width: 800, height: 120 });

afterEach(() => vi.unstubAllEnvs());

it("says how to install tesseract before it looks at any scan", async () => {
  vi.stubEnv("PATH", scratch);
  await expect(scan("missing.tif", { ocr: "eng" })).rejects.toThrow(/apt install tesseract-ocr/);
});

it.each(["", "eng deu", "eng,deu", "--psm"])("refuses the languages %j", async (languages) => {
  await expect(checkOcr(languages)).rejects.toMatchObject({ code: "usage" });
});

describe.skipIf(!hasPrograms("tesseract"))("with tesseract", () => {
  it("names the package of a missing language", async () => {
    await expect(checkOcr("eng+xyz_vert")).rejects.toThrow(/lacks the language xyz_vert.*tesseract-ocr-xyz-vert/);
  });

  it("recognises the pages that have no text", async () => {
    const png = await heading().png().toBuffer();
    const folder = folderWith(scratch, { "1.png": png, "2.png": png, "2.txt": "given" });
    const { pages, warnings } = await scan(folder, { ocr: "eng", dpi: 300 });
    expect(pages.map(textOf)).toEqual(["Schedule of harbour dues", "given"]);
    expect(warnings).toEqual([expect.stringMatching(/2.png: there is text already/)]);
  });

  it("keeps a page that it cannot read, if asked to skip damaged ones, and says that it has no text", async () => {
    const { pages, leftOut, warnings } = await scan(pbm(33_000), { ocr: "eng", dpi: 300, skipDamaged: true });
    expect([pages[0]?.width, leftOut]).toEqual([33_000, []]);
    expect(warnings).toEqual([expect.stringMatching(/the page is kept, but has no text/)]);
  });

  it("puts the boxes of a fax in the fax's own pixels", async () => {
    const fax = await heading().resize(800, 60, { fit: "fill" }).png().toBuffer();
    const [{ text, box }] = wordsOf((await scan(fax, { ocr: "eng", dpi: { x: 300, y: 150 } })).page);
    expect(text).toBe("Schedule");
    expect(Math.abs(box[0] - 30) + Math.abs(box[3] - 43)).toBeLessThan(6);
  });

  it("reads a coded page upright, and leaves its pictures alone", async () => {
    const sideways = await heading().rotate(270).withMetadata({ orientation: 6 }).jpeg().toBuffer();
    const { page } = await scan(sideways, { mode: "lossless", dpi: 300 });
    const searchable = await ocrTask({ page, languages: "eng" });
    expect(textOf(searchable)).toBe("Schedule of harbour dues");
    expect(Math.abs(wordsOf(searchable)[0].box[0] - 30)).toBeLessThan(4);
    expect(searchable.layoutObjects).toEqual(page.layoutObjects);
  });
});
