import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parseBoxes } from "../../boxes/box.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { openJpmFile } from "../../src/node/operations/open.js";
import { validateJpmFile } from "../../src/node/operations/validate.js";
import { readAll, testDocument, testPage, testPages, utf8, xmlBox } from "../support/documents.js";
import { hasPrograms, jpmkit, root, runProgram, scratchFolder } from "../support/environment.js";

const cwd = scratchFolder();
const at = (name) => join(cwd, name);
const conformance = (name) => join(root, "test/conformance/cases", name);

function run(...args) {
  const { status, stdout, stderr } = jpmkit(args, { cwd });
  expect(status, stderr).toBe(0);
  return stdout;
}

/** Reads a file that a command wrote, which must be flawless. */
async function written(name) {
  expect((await validateJpmFile(at(name))).findings).toEqual([]);
  return readAll(await openJpmFile(at(name)));
}

const unknown = { type: "zzzz", contents: utf8("kept") };
const book = {
  pageCount: 4,
  pages: [
    testPage(1, { resolution: { capture: { x: 204, y: 98 } }, rotation: 90 }),
    testPage(2, { metadata: [unknown] }),
    ...testPages(2, 3),
  ],
  contents: { label: "Book: One", entries: [1, { label: "Why?", entries: [2, 3] }, 4] },
  metadata: [xmlBox("<book/>"), unknown],
};
writeFileSync(at("book.jpm"), await encodeJpm(book));

test("info gives the upright pages, as text and as JSON", () => {
  expect(run("info", "book.jpm")).toContain('1 "p1": 4 × 8, 98 × 204 dpi, turned 90°, image uncompressed 32 bytes');
  const info = JSON.parse(run("info", "book.jpm", "--json"));
  expect(info).toMatchObject({ pageCount: 4, title: "Book: One", outline: [{ title: "Why?", page: 2 }] });
  expect(info.pages[0]).toMatchObject({ number: 1, label: "p1", width: 4, height: 8, dpi: { x: 98, y: 204 } });
  expect(run("info", "book.jpm", "--boxes")).toMatch(
    /^ {2}phdr @\d+ \+22 page header: layoutCount=1 height=4 width=8 orientation=2/m,
  );
});

test.for([
  ["missing.jpm", undefined, "no such file or folder"],
  ["foreign.jpm", "%PDF-1.7", "this is a PDF file, not a JPM file"],
  ["cut.jpm", readFileSync(at("book.jpm")).subarray(0, 90), "the file is cut short"],
])("%s gets one line, status 1 and no output", ([name, bytes, cause]) => {
  if (bytes) writeFileSync(at(name), bytes);
  for (const args of [["info"], ["text"], ["render", "-o", "none.png"], ["optimize", "-o", "none.jpm"]]) {
    const { status, stderr, stdout } = jpmkit([...args, name], { cwd });
    expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
    expect(stderr).toMatch(new RegExp(`^jpmkit: ${name}: ${cause}.*\n$`));
  }
  expect(readdirSync(cwd).filter((file) => file.includes("none"))).toEqual([]);
});

test.for([
  ["frobnicate"],
  ["info"],
  ["split", "book.jpm", "-p", "9", "-o", "x.jpm"],
  ["edit", "book.jpm", "--rotate", "45", "-o", "x.jpm"],
])("wrong usage has status 2 (%#)", (args) => {
  expect(jpmkit(args, { cwd }).status).toBe(2);
});

test("validate checks every document, and its status tells of errors", () => {
  const { status, stdout } = jpmkit(
    ["validate", "--json", "book.jpm", conformance("invalid-label.jpm"), "missing.jpm"],
    { cwd },
  );
  expect(status).toBe(1);
  expect(JSON.parse(stdout).map(({ valid }) => valid)).toEqual([true, false, false]);
  expect(run("validate", "book.jpm")).toBe("book.jpm: valid (4 pages, 0 errors, 0 warnings)\n");
});

test("a document that is split and merged again is the same", async () => {
  run("split", "book.jpm", "--pages", "-3", "-o", "a.jpm");
  run("split", "book.jpm", "--pages", "4-", "-o", "b.jpm");
  run("merge", "a.jpm", "b.jpm", "-o", "ab.jpm");
  expect(await written("ab.jpm")).toEqual(book);
});

test("merging makes titles into chapters, and takes pages in from other files", async () => {
  run("merge", conformance("external.jpm"), "book.jpm", "-o", "both.jpm", "--title", "Both");
  const { contents } = await written("both.jpm");
  expect(contents).toEqual({
    label: "Both",
    entries: [1, 2, { label: "Book: One", entries: [3, { label: "Why?", entries: [4, 5] }, 6] }],
  });
});

test("more documents are merged than can be open at once", async () => {
  const names = testPages(300).map((_, index) => `single-${index}.jpm`);
  for (const [index, name] of names.entries()) writeFileSync(at(name), await encodeJpm([testPage(index)]));
  run("merge", ...names, "-o", "many.jpm");
  expect((await written("many.jpm")).pages).toEqual(testPages(300, 0));
});

test("edit changes order, rotation, labels, outline and metadata in place, and no picture", async () => {
  writeFileSync(at("edited.jpm"), readFileSync(at("book.jpm")));
  writeFileSync(at("outline.txt"), "\ufeffFront 1\r\nBody: all of it\t3\r\n");
  writeFileSync(at("rights.xml"), "<rights/>");
  const changes =
    "--order 4,3 --remove 2 --rotate 1,3=270 --number 3-=ix --label 1=Cover/front --title Anew --outline outline.txt";
  run("edit", "edited.jpm", "-o", "edited.jpm", ...changes.split(" "), "--remove-metadata", "--rights", "rights.xml");
  const { pages, contents, metadata } = await written("edited.jpm");
  expect(pages.map(({ label, rotation }) => [label, rotation])).toEqual([
    ["x", undefined],
    ["ix", 270],
    ["Cover/front", 0],
  ]);
  expect(pages.map(({ layoutObjects }) => layoutObjects)).toEqual(
    [3, 2, 0].map((index) => book.pages[index].layoutObjects),
  );
  expect(contents).toEqual({
    label: "Anew",
    entries: [
      { label: "Body: all of it", entries: [1, 2] },
      { label: "Front", entries: [3] },
    ],
  });
  expect(metadata).toEqual([unknown, { type: "jp2i", contents: utf8("<rights/>") }]);
});

test("edit adds, replaces and removes text and annotations, each without the other", async () => {
  const page = async () => (await (await openJpmFile(at("text.jpm"))).page(2)).hiddenText();
  writeFileSync(at("new.txt"), "fresh words");
  writeFileSync(at("notes.json"), JSON.stringify([{ page: 2, box: [0, 0, 4, 2], note: "Look" }]));
  run("edit", "book.jpm", "-o", "text.jpm", "--add-annotations", "notes.json");
  run("edit", "text.jpm", "-o", "text.jpm", "--pages", "2", "--text", "new.txt");
  expect(
    run("text", "text.jpm")
      .split("\f")
      .map((text) => text.trim()),
  ).toEqual(["word1", "fresh words", "word3", "word4", ""]);
  run("edit", "text.jpm", "-o", "text.jpm", "--text", "none");
  expect((await page()).annotations).toHaveLength(1);
  run("edit", "text.jpm", "-o", "text.jpm", "--annotations", "none");
  expect((await written("text.jpm")).pages.map(({ text }) => text)).toEqual(Array(4).fill(undefined));
});

test("links follow their pages, and go with them", async () => {
  const links = [
    { page: 1, href: "?page=3" },
    { page: 1, href: "#page=2&zoom=50", note: "Gone" },
    { page: 1, href: "?page=p4" },
  ];
  writeFileSync(at("links.json"), JSON.stringify(links.map((link) => ({ ...link, box: [0, 0, 2, 2] }))));
  run("edit", "book.jpm", "-o", "linked.jpm", "--annotations", "links.json");
  run("merge", "book.jpm", "linked.jpm", "-o", "moved.jpm");
  run("append", "moved.jpm", "linked.jpm");
  run("edit", "linked.jpm", "-o", "fewer.jpm", "--remove", "2", "--remove", "4", "--order", "3");
  const linksOn = async (name, number) =>
    (await (await (await openJpmFile(at(name))).page(number)).hiddenText()).annotations.map(
      ({ href, note }) => href ?? note,
    );
  expect(await linksOn("moved.jpm", 5)).toEqual(["?page=7", "#page=6&zoom=50", "?page=p4"]);
  expect(await linksOn("moved.jpm", 9)).toEqual(["?page=11", "#page=10&zoom=50", "?page=p4"]);
  expect(await linksOn("fewer.jpm", 2)).toEqual(["?page=1", "Gone", "?page=p4"]);
  expect((await written("fewer.jpm")).pageCount).toBe(2);
  expect(
    jpmkit(["edit", "book.jpm", "-o", "x.jpm", "-p", "2", "--annotations", "links.json"], { cwd }).stderr,
  ).toContain("page 1, which --pages leaves out");
});

test.for(["edit", "merge", "optimize", "export", "text"])("%s does not write over a scan", (command) => {
  writeFileSync(at("master.TIF"), "scan");
  expect(jpmkit([command, "book.jpm", "-o", "master.TIF"], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("must not end in .tif"),
  });
  expect(readFileSync(at("master.TIF"), "utf8")).toBe("scan");
});

test("a search of pages without text says so", () => {
  expect(jpmkit(["search", conformance("mask-only.jpm"), "word"]).stderr).toContain("there is no hidden text");
});

test("edit refuses metadata that is not XML, by name", () => {
  writeFileSync(at("bad.xml"), "<a><b></a>");
  expect(jpmkit(["edit", "book.jpm", "-o", "x.jpm", "--metadata", "bad.xml"], { cwd }).stderr).toMatch(
    /^jpmkit: bad.xml: the XML is not well formed/,
  );
});

describe.skipIf(!hasPrograms("tesseract"))("with Tesseract", () => {
  test("edit --ocr reads a page", () => {
    const scan = readdirSync(join(root, "samples")).find((name) => /bilevel.*\.(tif|png)$/.test(name));
    run("build", join(root, "samples", scan), "-o", "own.jpm");
    run("edit", "own.jpm", "-o", "ocr.jpm", "--text", "none");
    run("edit", "ocr.jpm", "-o", "ocr.jpm", "--ocr", "eng");
    const [truth, found] = ["own.jpm", "ocr.jpm"].map((name) => run("text", name).split(/\s+/));
    expect(truth.filter((word) => found.includes(word)).length / truth.length).toBeGreaterThan(0.9);
  });
});

test("optimize stores a repeated codestream and header once", async () => {
  const same = { pageCount: 6, pages: Array(6).fill(testPage(1)) };
  writeFileSync(at("same.jpm"), await encodeJpm(same));
  run("optimize", "same.jpm", "-o", "small.jpm");
  expect((await written("small.jpm")).pages).toEqual(same.pages);
  const types = [...parseBoxes(readFileSync(at("small.jpm")))].map(({ type }) => type);
  expect(types.filter((type) => type === "jp2c" || type === "sdat")).toEqual(["sdat", "jp2c"]);
  expect(statSync(at("small.jpm")).size).toBeLessThan(statSync(at("same.jpm")).size - 300);
});

test("optimize writes an index with one file a page", async () => {
  run("optimize", "book.jpm", "-o", "site/book one.jpm", "--page-files");
  expect(await written("site/book one.jpm")).toEqual(book);
  const names = readdirSync(at("site/book one-pages"));
  expect(names).toHaveLength(4);
  expect((await written(`site/book one-pages/${names[1]}`)).pages).toEqual([book.pages[1]]);
  expect((await (await (await openJpmFile(at("site/book one.jpm"))).page(2)).next()).label).toBe("p3");
});

describe.skipIf(!hasPrograms("opj_decompress"))("with OpenJPEG", () => {
  test("a document with thumbnails opens as a JP2 file", async () => {
    run("optimize", "book.jpm", "-o", "thumbs.jpm", "--thumbnails");
    const { pages, thumbnail } = await written("thumbs.jpm");
    writeFileSync(at("thumbs.jp2"), readFileSync(at("thumbs.jpm")));
    expect(pages.every((page) => page.thumbnail)).toBe(true);
    runProgram("opj_decompress", ["-i", at("thumbs.jp2"), "-o", at("thumb.ppm")]);
    expect(readFileSync(at("thumb.ppm"), "latin1")).toContain(`\n${thumbnail.width} ${thumbnail.height}\n`);
  });
});

describe("optimize --repair", () => {
  const bytes = readFileSync(at("book.jpm"));
  const pageAt = [...parseBoxes(bytes)].filter(({ type }) => type === "page").map(({ header }) => header.offset);
  const zeroed = (start, end) => Buffer.from(bytes).fill(0, start, end);

  test("does not replace the only copy of what it loses", () => {
    writeFileSync(at("only.jpm"), bytes.subarray(0, pageAt[3]));
    expect(jpmkit(["optimize", "only.jpm", "-o", "only.jpm", "--repair"], { cwd }).stderr).toMatch(
      /page 4: the page is lost.*\n.*must not replace/,
    );
    expect(statSync(at("only.jpm")).size).toBe(pageAt[3]);
  });

  test.for([
    ["a cut file", bytes.subarray(0, pageAt[3] - 5), "p1 p2", /page 3: the page is lost.*\n.*page 4: the page is lost/],
    ["a file with no header or index", zeroed(0, pageAt[0]), "p1 p2 p3 p4", /the index is lost/],
    ["a file with a ruined page", zeroed(pageAt[1], pageAt[2]), "p1 p3 p4", /page 2: the page is lost/],
    [
      "a file with a ruined entry",
      zeroed(bytes.indexOf("pagt") + 8, bytes.indexOf("pagt") + 16),
      "p1 p2 p3 p4",
      /4 pages/,
    ],
  ])("saves the pages of %s, and lists what it could not", async ([, damaged, labels, listed]) => {
    writeFileSync(at("damaged.jpm"), damaged);
    expect(jpmkit(["optimize", "damaged.jpm", "-o", "saved.jpm", "--repair"], { cwd }).stderr).toMatch(listed);
    expect((await written("saved.jpm")).pages.map(({ label }) => label).join(" ")).toBe(labels);
  });
});

test("extract saves layers, text and metadata", async () => {
  writeFileSync(at("one.jpm"), await testDocument(1, { metadata: book.metadata }));
  run("extract", "one.jpm", "-o", "parts");
  expect(readdirSync(at("parts"))).toEqual([
    "document-metadata-1.xml",
    "document-metadata-2.box",
    "page-0001-object-1-image.pgm",
    "page-0001.htx",
  ]);
  expect(readFileSync(at("parts/page-0001.htx"))).toEqual(Buffer.from(testPage(1).text.data));
});

describe.skipIf(!hasPrograms("jbig2dec", "opj_decompress", "jbgtopbm", "convert"))(
  "extracted masks open in other programs",
  () => {
    const decoders = {
      jb2: (file, out) => ["jbig2dec", ["-t", "pbm", "-o", out, file]],
      jp2: (file, out) => ["opj_decompress", ["-i", file, "-o", out]],
      jbg: (file, out) => ["jbgtopbm", [file, out]],
      tif: (file, out) => ["convert", [file, out]],
    };
    test.for(["mh", "mr", "mmr", "jbig", "jbig2", "jbig2-with-file-header", "jpeg2000"])("%s", async (coder) => {
      run("extract", conformance(`mask-${coder}.jpm`), "-o", coder);
      const name = readdirSync(at(coder)).find((file) => file.includes("mask"));
      runProgram(...decoders[name.slice(-3)](at(`${coder}/${name}`), at(`${coder}.pgm`)));
      const page = await (await openJpmFile(conformance(`mask-${coder}.jpm`))).page(1);
      const { data } = await page.render({ layer: "mask", channels: 3 });
      expect(runProgram("convert", [at(`${coder}.pgm`), "-depth", "8", "rgb:-"]).equals(data)).toBe(true);
    });
  },
);
