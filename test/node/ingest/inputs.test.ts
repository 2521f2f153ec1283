import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readListFile } from "../../../src/node/ingest/list-file.js";
import { scratchFolder } from "../../support/environment.js";
import { exactly, folderWith, HEIGHT, hocr, pbm, picture, textOf, tiff, WIDTH, wordsOf } from "../support.js";

const scratch = scratchFolder();
const widths = ({ pages }) => pages.map((page) => page?.width);

describe("a folder", () => {
  it("is taken in natural order, by content, whatever the names", async () => {
    const names = ["Ärger 1.JPG", "page.tif", "page-2.png", "Page-03", "page-10.txt", "z.pbm"];
    const folder = folderWith(scratch, Object.fromEntries(names.map((name, i) => [name, pbm(10 + i)])));
    expect(widths(await exactly(folder))).toEqual([10, 11, 12, 13, 14, 15]);
  });

  it("passes over litter and text files silently, and names whatever else it skips", async () => {
    const litter = { ".DS_Store": "x", "._1.pbm": "x", "Thumbs.db": "x", "__MACOSX/a": "x", "1.txt": "word" };
    const folder = folderWith(scratch, { ...litter, "1.pbm": pbm(8), "notes.doc": "x", "more/2.pbm": pbm(9) });
    const { pageCount, warnings } = await exactly(folder);
    expect(pageCount).toBe(1);
    expect(warnings).toEqual([
      expect.stringMatching(/more: skipped.*--recursive/),
      expect.stringMatching(/notes.doc: skipped/),
    ]);
  });

  it("includes the folders in it if asked, even past a loop of links", async () => {
    const folder = folderWith(scratch, { "a/1.pbm": pbm(8), "b.pbm": pbm(9), "c/d/1.pbm": pbm(10) });
    symlinkSync(folder, join(folder, "c/up"));
    expect(widths(await exactly(folder, { recursive: true }))).toEqual([8, 9, 10]);
  });

  it("does not skip an unreadable file that is named as a scan", async () => {
    const folder = folderWith(scratch, { "1.pbm": pbm(8), "2.jpg": "", "3.tif": "<html>", "4.pbm": pbm(9) });
    await expect(exactly(folder)).rejects.toThrow(/2.jpg: the file is empty/);
    const carriedOn = await exactly(folder, { skipDamaged: true });
    expect(widths(carriedOn)).toEqual([8, undefined, undefined, 9]);
    expect(carriedOn.leftOut).toHaveLength(2);
  });

  it.skipIf(process.platform !== "linux")("may have names that are not UTF-8", async () => {
    const folder = folderWith(scratch, {});
    writeFileSync(Buffer.from(`${folder}/caf\xe9.pbm`, "latin1"), pbm(16));
    writeFileSync(Buffer.from(`${folder}/caf\xe9.txt`, "latin1"), "menu");
    expect(textOf((await exactly(folder)).page)).toBe("menu");
  });

  it("must hold a scan", async () => {
    await expect(exactly(folderWith(scratch, { "a.txt": "x" }))).rejects.toThrow(/holds no scans/);
  });
});

describe("a list file", () => {
  const folder = folderWith(scratch, { "é 1.pbm": pbm(8), "#2.pbm": pbm(9), "sub/3.pbm": pbm(10) });
  const lines = "é 1.pbm\n#2.pbm\nsub/3.pbm\n";
  it.each([
    ["UTF-8", lines],
    ["remarks, blank lines and CRLF", `\ufeff# pages\r\n\r\n${lines.replaceAll("\n", " \r\n")}`],
    ["UTF-16", Buffer.from(`\ufeff${lines}`, "utf16le")],
    ["Windows-1252", Buffer.from(lines, "latin1")],
    ["NUL endings", lines.replaceAll("\n", "\0")],
    ["quotes, backslashes and decomposed accents", '"e\u0301 1.pbm"\r"#2.pbm",\r"sub\\3.pbm"'],
  ])("is read with %s", async (_, bytes) => {
    writeFileSync(join(folder, "list"), bytes);
    expect(widths(await exactly(await readListFile(join(folder, "list"))))).toEqual([8, 9, 10]);
  });

  it("fails on a line that names nothing", async () => {
    writeFileSync(join(folder, "list"), `${lines}gone.pbm`);
    await expect(exactly(await readListFile(join(folder, "list")))).rejects.toThrow(/gone.pbm: no such file/);
  });
});

describe("text", () => {
  const texts = async (...args) => (await exactly(...args)).pages.map(textOf);
  const two = { "1.pbm": pbm(16), "2.pbm": pbm(16) };

  it("is found beside a scan in any letter case, the richest first", async () => {
    const files = { ...two, "3.pbm": pbm(16), "1.HOCR": hocr("boxed"), "1.txt": "plain", "2.pbm.Txt": "second" };
    const folder = folderWith(scratch, files);
    expect(await texts(folder)).toEqual(["boxed", "second", ""]);
    expect(await texts(join(folder, "2.pbm"))).toEqual(["second"]);
    expect(await texts(folder, { text: "none" })).toEqual(["", "", ""]);
  });

  it("is not taken from XML that is only metadata", async () => {
    const folder = folderWith(scratch, { "1.pbm": pbm(16), "1.xml": '<?xml version="1.0"?><mix/>', "1.txt": "plain" });
    const { page, warnings } = await exactly(folder);
    expect(textOf(page)).toBe("plain");
    expect(warnings).toEqual([expect.stringMatching(/1.xml: .*not used as text/)]);
  });

  it("is shared out over a file of several pages", async () => {
    const book = tiff([
      { width: 16, height: 8 },
      { width: 16, height: 8 },
    ]);
    expect(await texts(folderWith(scratch, { "book.tif": book, "book.hocr": hocr(["one", "two"]) }))).toEqual([
      "one",
      "two",
    ]);
  });

  it("may be one file for the document, which must have as many pages", async () => {
    const folder = folderWith(scratch, { ...two, "all.txt": "one\ftwo\f" });
    const text = join(folder, "all.txt");
    const { pages, warnings } = await exactly(folder, { text });
    expect([pages.map(textOf), warnings]).toEqual([["one", "two"], []]);
    await expect(exactly(pbm(8), { text })).rejects.toThrow(/all.txt: the text has 2 pages, but the scans have 1/);
  });

  it("may be in another folder, by name or else in order", async () => {
    const folder = folderWith(scratch, two);
    const { pages, warnings } = await exactly(folder, { text: folderWith(scratch, { "2.hocr": hocr("two") }) });
    expect([pages.map(textOf), warnings]).toEqual([["", "two"], [expect.stringMatching(/no text for .*1.pbm/)]]);
    expect(await texts(folder, { text: folderWith(scratch, { "p9.txt": "one", "p10.txt": "two" }) })).toEqual([
      "one",
      "two",
    ]);
  });

  it.each(["lossless", "photo"])("follows a rotated scan in %s mode, whichever way up the OCR saw it", async (mode) => {
    const jpeg = await picture().withMetadata({ orientation: 6 }).jpeg().toBuffer();
    const upright = [HEIGHT - 5, 1, HEIGHT - 2, 9];
    for (const text of [hocr("word", [WIDTH, HEIGHT], "1 2 9 5"), hocr("word", [HEIGHT, WIDTH], upright.join(" "))]) {
      const { page } = await exactly(folderWith(scratch, { "1.jpg": jpeg, "1.hocr": text }), { mode });
      expect(wordsOf(page)[0].box).toEqual(upright);
    }
  });
});
