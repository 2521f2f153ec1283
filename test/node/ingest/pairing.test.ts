import { readdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { scratchFolder } from "../../support/environment.js";
import { exactly, folderWith, hocr, pbm, textOf } from "../support.js";
import { zip } from "./package-files.js";

const scratch = scratchFolder();
const page = pbm(16);
const textsOf = ({ pages }) => pages.map(textOf);

describe("a scan's text is found", () => {
  it.each([
    ...["alto/p1.xml", "page/p1.xml", "ocr/p1.hocr", "hocr/p1.html", "ALTO/p1.alto.xml"],
    ...["p1_alto.xml", "p1-page.xml", "p1.html", "p1.json", "p1.hocr.gz", "alto/p1.xml.gz", "p1_abbyy.gz"],
  ])("as %s", async (name) => {
    const text = name.endsWith(".gz") ? gzipSync(hocr("dues")) : hocr("dues");
    const folder = folderWith(scratch, { "p1.pbm": page, [name]: text });
    const globbed = readdirSync(folder).map((member) => join(folder, member));
    for (const [input, recursive] of [[folder], [folder, true], [globbed]]) {
      const built = await exactly(input, { recursive });
      expect([textsOf(built), built.warnings]).toEqual([["dues"], []]);
    }
  });

  it("beside the folder of images, and in a mirrored tree", async () => {
    const volume = folderWith(scratch, { "images/p1.pbm": page, "alto/p1.xml": hocr("one") });
    for (const input of [volume, join(volume, "images")]) expect(textsOf(await exactly(input))).toEqual(["one"]);
    const tree = folderWith(scratch, {
      "scans/a/1.pbm": page,
      "scans/b/1.pbm": page,
      "ocr/a/1.txt": "a",
      "ocr/b/1.txt": "b",
    });
    const built = await exactly(tree, { recursive: true });
    expect([textsOf(built), built.warnings]).toEqual([["a", "b"], []]);
  });

  it("with boxes rather than without, and past a file that is only metadata", async () => {
    const xmp = '<?xpacket begin=""?>\n<x:xmpmeta xmlns:x="adobe:ns:meta/"><a>b</a></x:xmpmeta>\n<?xpacket end="w"?>';
    const files = {
      "p1.pbm": page,
      "p1.xml": xmp,
      "p1.txt": "harbour dues",
      "p2.pbm": page,
      "p2.txt": "plain",
      "alto/p2.xml": hocr("boxed"),
    };
    expect(textsOf(await exactly(folderWith(scratch, files)))).toEqual(["harbour dues", "boxed"]);
  });

  it("and a file in alto/ that belongs to no scan is reported", async () => {
    const { warnings } = await exactly(folderWith(scratch, { "p1.pbm": page, "alto/q1.xml": hocr("dues") }));
    expect(warnings).toEqual([expect.stringMatching(/q1.xml: skipped/)]);
  });
});

describe("one text file never serves two scans by accident", () => {
  const mirrored = { "a/001.hocr": hocr("one"), "b/alto/001.xml": hocr("two") };
  const root = folderWith(scratch, {
    ...{ "vols/a/001.pbm": page, "vols/b/001.pbm": page, "flat/001.hocr": hocr("one"), "text.zip": zip(mirrored) },
    ...Object.fromEntries(Object.entries(mirrored).map(([name, text]) => [`volstext/${name}`, text])),
  });
  const build = (text) => exactly(join(root, "vols"), { recursive: true, text: join(root, text) });

  it("a flat folder is refused for volumes whose scans share names", async () => {
    await expect(build("flat")).rejects.toThrow(/001.hocr: this would be the text of both .*a.001.pbm and .*b.001.pbm/);
  });

  it.each(["volstext", "text.zip"])("a mirrored tree is matched: %s", async (text) => {
    expect(textsOf(await build(text))).toEqual(["one", "two"]);
  });

  it("ocr/ beside volumes is not taken for each one's own", async () => {
    const folder = folderWith(scratch, { "a/1.pbm": page, "b/1.pbm": page, "ocr/1.txt": "whose" });
    const built = await exactly(folder, { recursive: true });
    expect([textsOf(built), built.warnings]).toEqual([["", ""], [expect.stringMatching(/1.txt: skipped/)]]);
  });

  it("title_page.xml belongs to title_page and not to title", async () => {
    const folder = folderWith(scratch, { "title.pbm": page, "title_page.pbm": page, "title_page.xml": hocr("dues") });
    expect(textsOf(await exactly(folder))).toEqual(["", "dues"]);
  });

  it("two forms of one page share a file with a warning, and a scan that is given twice without one", async () => {
    const folder = folderWith(scratch, { "p.pbm": page, "p.pnm": page, "p.txt": "dues" });
    expect((await exactly(folder)).warnings).toEqual([expect.stringMatching(/p.txt: both .*p.pbm and .*p.pnm/)]);
    expect((await exactly([join(folder, "p.pbm"), join(folder, "p.pbm")])).warnings).toEqual([]);
  });
});
