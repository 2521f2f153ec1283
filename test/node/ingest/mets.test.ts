import { readFileSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { outlineOf } from "../../../src/document/model/outline.js";
import { appendJpm } from "../../../src/node/operations/append.js";
import { buildJpm } from "../../../src/node/operations/build.js";
import { withReader } from "../../../src/node/system/open-document.js";
import { corpus, hasCorpus, scratchFolder } from "../../support/environment.js";
import { exactly, folderWith, hocr, pbm, textOf, tiff } from "../support.js";
import { BOOK, mets, zip } from "./package-files.js";

const scratch = scratchFolder();
const widthsOf = ({ pages }) => pages.map((page) => page?.width);
const build = (files, options) => exactly(folderWith(scratch, files), options);
const without = (files, pattern) => Object.fromEntries(Object.entries(files).filter(([name]) => !pattern.test(name)));

const book = {
  "mets.xml": BOOK,
  ...{ "raw/a.pbm": pbm(33), "raw/b b.pbm": pbm(31), "raw/c.pbm": pbm(32) },
  ...{ "web/a.pbm": pbm(23), "web/b.pbm": pbm(21), "web/c.pbm": pbm(22) },
  ...{ "thumbs/a.pbm": pbm(9), "thumbs/b.pbm": pbm(9), "thumbs/c.pbm": pbm(9) },
  ...{ "words/1.hocr": hocr("first", [31, 8]), "words/3.hocr": hocr("third", [33, 8]) },
};
const OUTLINE = [
  { title: "Title page", page: 1, children: [] },
  { title: "Dues", page: 2, children: [{ title: "Herring", page: 3, children: [] }] },
];

describe("a METS file", () => {
  it.each([
    ["named", () => join(folderWith(scratch, book), "mets.xml")],
    ["in a folder", () => folderWith(scratch, book)],
    ["in a ZIP file", () => zip(Object.entries(book).map(([name, bytes]) => [`book/${name}`, bytes]))],
  ])("%s gives the order, labels, text, title and outline", async (_, input) => {
    const built = await exactly(input());
    expect(widthsOf(built)).toEqual([31, 32, 33]);
    expect(built.pages.map((page) => [page.label, textOf(page)])).toEqual([
      ["xiv", "first"],
      [undefined, ""],
      ["2", "third"],
    ]);
    expect([built.contents.label, outlineOf(built.contents), built.warnings]).toEqual([
      "Die Gebühren & Zölle",
      OUTLINE,
      [],
    ]);
  });

  it("becomes a chapter when it is appended", async () => {
    const path = join(scratch, "appended.jpm");
    await buildJpm(pbm(8), path, { jobs: 1 });
    await appendJpm(path, folderWith(scratch, book), { jobs: 1 });
    const { contents, labels } = await withReader(path, {}, async (reader) => ({
      contents: await reader.contents(),
      labels: (await reader.codedPage(2)).label,
    }));
    expect([outlineOf(contents)[0], labels]).toMatchObject([{ title: "Die Gebühren & Zölle", page: 2 }, "xiv"]);
  });

  it("takes the image group that is asked for, and names those that it has", async () => {
    expect(widthsOf(await build(book, { imageGroup: "default" }))).toEqual([21, 22, 23]);
    await expect(build(book, { imageGroup: "MAX" })).rejects.toMatchObject({
      code: "usage",
      message: expect.stringMatching(/has MASTER, DEFAULT, THUMBS/),
    });
  });

  it("takes the next best group if the best is not there, and says so, but never the thumbnails", async () => {
    const built = await build(without(book, /^raw/));
    expect([widthsOf(built), built.warnings[0]]).toEqual([
      [21, 22, 23],
      expect.stringMatching(/DEFAULT was taken, as MASTER/),
    ]);
    await expect(build(without(book, /^(raw|web)/))).rejects.toThrow(/raw.*no such file/);
  });

  it("fails on one missing picture, or leaves its page out", async () => {
    const files = without(book, /^raw.c/);
    await expect(build(files)).rejects.toThrow(/C.PBM: no such file/);
    expect(widthsOf(await build(files, { skipDamaged: true }))).toEqual([31, undefined, 33]);
  });

  it("reports missing text, scans that it does not name, and pages that lack a picture", async () => {
    const { warnings } = await build({
      "book.xml": mets({ MASTER: ["i/1.pbm", undefined, undefined], MIN: [undefined, "2.pbm"], ALTO: ["gone.xml"] }),
      ...{ "i/1.pbm": pbm(8), "2.pbm": pbm(8), "i/9.pbm": pbm(8), "loose.pbm": pbm(8) },
    });
    for (const line of [
      /another image group/,
      /place 3, had no picture/,
      /loose.pbm: skipped/,
      /9.pbm: skipped/,
      /gone.xml: no such.*no text/,
    ]) {
      expect(warnings).toContainEqual(expect.stringMatching(line));
    }
  });

  it("is passed over, with a warning, where it names none of a folder's scans", async () => {
    const built = await build({ "mets.xml": mets({ MAX: ["elsewhere/1.tif"] }), "1.pbm": pbm(8) });
    expect([built.pageCount, built.warnings[0]]).toEqual([1, expect.stringMatching(/mets.xml: not followed/)]);
  });

  it("shares out a picture file and a text file of several pages", async () => {
    const built = await build({
      "mets.xml": mets(
        { MASTER: ["all.tif", "all.tif"], OCR: ["all.hocr", "all.hocr"] },
        { pages: ['ORDERLABEL="r"', 'ORDERLABEL="v"'] },
      ),
      "all.tif": tiff([{ width: 16 }, { width: 17 }]),
      "all.hocr": hocr(["one", "two"], [16, 4], "1 1 7 3"),
    });
    expect(built.pages.map((page) => [page.width, page.label, textOf(page)])).toEqual([
      [16, "r", "one"],
      [17, "v", "two"],
    ]);
  });

  it("does not give one page's text file to another too", async () => {
    const files = { "mets.xml": mets({ MASTER: ["1.pbm", "2.pbm", "3.pbm"], OCR: ["t.txt", "t.txt"] }), "t.txt": "x" };
    await expect(build({ ...files, "1.pbm": pbm(8), "2.pbm": pbm(8), "3.pbm": pbm(8) })).rejects.toThrow(
      /text of both/,
    );
  });

  it("reads version 2, uses stated on files, and the text in alto/ that it does not name", async () => {
    const file = (id, use, path) => `<file ID="${id}" USE="${use}"><FLocat LOCREF="${path}"/></file>`;
    const built = await build({
      "m.xml": `<mets xmlns="http://www.loc.gov/METS/v2" LABEL="Dues"><fileSec><fileGrp>${file("s", "service", "s.pbm")}${file("m", "master", "images/m.pbm")}</fileGrp></fileSec>
        <structSec><structMap><div><div TYPE="np:page"><div><fptr FILEID="s"/></div><div><fptr FILEID="m"/></div></div></div></structMap></structSec></mets>`,
      ...{ "s.pbm": pbm(8), "images/m.pbm": pbm(16), "alto/m.xml": hocr("dues") },
    });
    expect([built.contents.label, widthsOf(built), textOf(built.page)]).toEqual(["Dues", [16], "dues"]);
  });

  it("is refused by name when it is damaged, or has a rival", async () => {
    await expect(build({ ...book, "mets.xml": BOOK.slice(0, -200) })).rejects.toThrow(
      /mets.xml: the XML is not well formed/,
    );
    await expect(build({ ...book, "mets.xml": BOOK.replace('ID="MASTER1"', 'ID="X"') })).rejects.toThrow(/ID MASTER1/);
    await expect(build({ ...without(book, /mets/), "a.xml": BOOK, "b.xml": BOOK })).rejects.toThrow(
      /name one of a.xml, b.xml/,
    );
  });

  it.skipIf(!hasCorpus("new-formats/kant-1784.mets.xml"))(
    "as OCR-D writes it gives each page its corrected text",
    async () => {
      const built = await build({
        "mets.xml": readFileSync(corpus("new-formats/kant-1784.mets.xml")),
        ...{ "OCR-D-IMG/INPUT_0017.tif": pbm(16), "OCR-D-IMG/INPUT_0020.tif": pbm(17) },
        ...{ "OCR-D-GT-PAGE/PAGE_0017_PAGE.xml": hocr("Was"), "OCR-D-GT-ALTO/PAGE_0020_ALTO.xml": hocr("ist") },
      });
      expect(built.pages.map(textOf)).toEqual(["Was", "ist"]);
    },
  );
});

describe("a METS file's references", () => {
  const outside = folderWith(scratch, { "p.pbm": pbm(40), "p.txt": "secret" });
  const picture = join(outside, "p.pbm");

  it.each([
    ["a path upwards", join("..", outside.slice(scratch.length), "p.pbm")],
    ["an absolute path", picture],
    ["a file URL", pathToFileURL(picture).href],
    ["a link", "link.pbm"],
  ])("are followed out of its folder by %s only where allowed", async (_, href) => {
    const folder = folderWith(scratch, { "mets.xml": mets({ MASTER: [href] }) });
    symlinkSync(picture, join(folder, "link.pbm"));
    await expect(exactly(join(folder, "mets.xml"))).rejects.toMatchObject({
      code: "refused",
      message: expect.stringContaining("--allow"),
    });
    expect(widthsOf(await exactly(join(folder, "mets.xml"), { allow: [outside] }))).toEqual([40]);
  });

  it("obey the same rule for text, and from within a ZIP file", async () => {
    const files = { "mets.xml": mets({ MASTER: ["1.pbm"], OCR: [join(outside, "p.txt")] }), "1.pbm": pbm(80) };
    for (const input of [folderWith(scratch, files), zip(files)]) {
      await expect(exactly(input)).rejects.toMatchObject({ code: "refused" });
      expect(textOf((await exactly(input, { text: "none" })).page)).toBe("");
      expect(textOf((await exactly(input, { allow: [outside] })).page)).toBe("secret");
    }
  });

  it("are fetched only from beneath an allowed URL", async () => {
    const asked = [];
    const server = createServer((request, reply) => {
      asked.push(request.url);
      reply.end(request.url.endsWith(".pbm") ? pbm(48) : "fetched");
    });
    await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
    const origin = `http://127.0.0.1:${server.address().port}`;
    const files = { "mets.xml": mets({ DEFAULT: [`${origin}/book/1.pbm`], FULLTEXT: [`${origin}/book/1.txt`] }) };
    try {
      for (const allow of [[], [`${origin}/other/`]])
        await expect(build(files, { allow })).rejects.toMatchObject({ code: "refused" });
      expect(asked).toEqual([]);
      const { page } = await build(files, { allow: [`${origin}/book/`] });
      expect([page.width, textOf(page)]).toEqual([48, "fetched"]);
    } finally {
      server.close();
    }
  });
});
