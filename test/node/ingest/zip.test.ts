import { createHash } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { hasPrograms, runProgram, scratchFolder } from "../../support/environment.js";
import { exactly, folderWith, hocr, pbm, textOf, tiff } from "../support.js";
import { zip } from "./package-files.js";

const scratch = scratchFolder();
const widthsOf = ({ pages }) => pages.map((page) => page?.width);
const comic = {
  "p10.pbm": pbm(10),
  "p9.pbm": pbm(9),
  "z/1.tif": tiff([{ width: 11 }, { width: 12 }]),
  "ocr/p9.txt": "nine",
};

describe("a ZIP file", () => {
  it.each([{}, { stored: true }, { zip64: true }])(
    "gives its scans in natural order, with their text: %o",
    async (options) => {
      const litter = { "__MACOSX/._p9.pbm": "x", "z/Thumbs.db": "x", "ComicInfo.xml": "<ComicInfo/>", "z/": "" };
      const built = await exactly(
        join(folderWith(scratch, { "a.cbz": zip({ ...comic, ...litter }, options) }), "a.cbz"),
      );
      expect([widthsOf(built), textOf(built.page), built.warnings]).toEqual([[9, 10, 11, 12], "nine", []]);
      expect(built.reports[3].source).toMatch(/a.cbz.z.1.tif, page 2$/);
    },
  );

  it.skipIf(!hasPrograms("zip")).each([["-fz"], ["-fd"], ["-0"]])(
    "is read as Info-ZIP writes it with %s",
    async (flag) => {
      const cwd = folderWith(scratch, { ...comic, "é.pbm": pbm(8) });
      runProgram("zip", ["-qr", flag, "all.zip", "."], { cwd });
      const built = await exactly(join(cwd, "all.zip"));
      expect([widthsOf(built), built.reports[0].source.slice(-5)]).toEqual([[8, 9, 10, 11, 12], "é.pbm"]);
    },
  );

  it.each([true, false])("reads the pages of an entry that is too large to hold (stored: %s)", async (stored) => {
    const pages = tiff([{ width: 8, data: Buffer.alloc(33e6, 7) }, { width: 9 }, { width: 10 }]);
    expect(widthsOf(await exactly(zip({ "a.tif": pages }, { stored })))).toEqual([8, 9, 10]);
  });

  it("writes nothing by an entry's name, and follows no link", async () => {
    const entries = [
      ["../../up.pbm", pbm(8)],
      [join(scratch, "abs.pbm"), pbm(9)],
      ["link.pbm", "elsewhere.pbm", { attributes: 0xa1ff0000 }],
    ];
    const folder = folderWith(scratch, { "in/a.zip": zip(entries) });
    const before = readdirSync(scratch, { recursive: true });
    const built = await exactly(join(folder, "in/a.zip"));
    expect([built.pageCount, built.warnings]).toEqual([
      2,
      [expect.stringMatching(/link.pbm: skipped, as it is a link/)],
    ]);
    expect(readdirSync(scratch, { recursive: true })).toEqual(before);
  });

  const noise = Buffer.concat([
    Buffer.from("P5 100 100 255\n"),
    Buffer.from(Array.from({ length: 1e4 }, (_, i) => (i * i) % 251)),
  ]);
  it.each([
    ["a wrong checksum", zip([["a.pgm", noise, { crc: 1 }]]), "damaged", /a.pgm: .*checksum/],
    ["a size that is understated", zip([["a.pgm", noise, { size: 9000 }]]), "damaged", /more than its stated size/],
    ["a size past the limit", zip([["a.pgm", noise, { size: 3e9 }]]), "limit", /--max-entry-bytes/],
    [
      "entries that share their data",
      zip(
        [
          ["a.pgm", noise],
          ["b.pgm", noise, { offset: 0 }],
        ],
        { stored: true },
      ),
      "damaged",
      /overlap/,
    ],
    [
      "two entries of one name",
      zip([
        ["a.pgm", noise],
        ["./a.pgm", noise],
      ]),
      "damaged",
      /two entries named a.pgm/,
    ],
    ["no end", zip(comic).subarray(0, -30), "damaged", /cut short.*zip -FF/],
    ["a password", zip([["a.pgm", noise, { flags: 1 }]]), "unsupported", /encrypted.*7z x/],
    ["another compression", zip([["a.pgm", noise, { method: 9 }]]), "unsupported", /Deflate64.*7z x/],
    ["no scans", zip({ "a.txt": "x" }), "io", /ZIP file holds no scans/],
    [
      "an office document's parts",
      zip({ "[Content_Types].xml": "<a/>", "media/1.pbm": pbm(8) }),
      "unsupported",
      /soffice/,
    ],
  ])("is refused for %s", async (_, bytes, code, message) => {
    await expect(exactly(bytes)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  });

  it("has a limit on its entries", async () => {
    await expect(exactly(zip(comic), { limits: { entries: 3 } })).rejects.toThrow(/4 entries.*--max-entries/);
  });

  it("lets a damaged entry be left out, or salvaged", async () => {
    const bytes = zip(
      [
        ["a.pgm", noise, { crc: 1 }],
        ["b.pbm", pbm(8)],
      ],
      { stored: true },
    );
    expect(widthsOf(await exactly(bytes, { skipDamaged: true }))).toEqual([undefined, 8]);
    const built = await exactly(bytes, { salvage: true });
    expect([widthsOf(built), built.warnings]).toEqual([[100, 8], [expect.stringMatching(/a.pgm: .*checksum/)]]);
  });

  it("warns where it seems to hold each page twice, or another ZIP file", async () => {
    const { warnings } = await exactly(zip({ "jpg/1.pbm": pbm(8), "tif/1.pbm": pbm(9), "more.zip": zip(comic) }));
    expect(warnings).toEqual([
      expect.stringMatching(/tif: its scans are named as those of .*jpg/),
      expect.stringMatching(/more.zip: skipped.*within another/),
    ]);
  });

  it("is taken from a folder only where that has no scans of its own", async () => {
    const zips = { "1.cbz": zip({ "1.pbm": pbm(8) }), "2.zip": zip({ "1.pbm": pbm(9) }) };
    expect(widthsOf(await exactly(folderWith(scratch, zips)))).toEqual([8, 9]);
    const built = await exactly(folderWith(scratch, { ...zips, "a.pbm": pbm(10) }));
    expect([widthsOf(built), built.warnings.length]).toEqual([[10], 2]);
  });
});

describe("a BagIt bag", () => {
  const sum = (bytes, algorithm = "md5") => createHash(algorithm).update(bytes).digest("hex");
  const bag = {
    "bagit.txt": "BagIt-Version: 1.0\n",
    "bag-info.txt": "Payload-Oxum: 1.3\n",
    "manifest-md5.txt": `${sum(pbm(16))}  data/v/images/1.pbm\r\n${sum(pbm(9)).toUpperCase()} *data/v/images/2.pbm\r\n${sum(hocr("dues"))}  data/v/alto/1.xml\r\n`,
    ...{ "data/v/images/1.pbm": pbm(16), "data/v/images/2.pbm": pbm(9), "data/v/alto/1.xml": hocr("dues") },
  };

  it.each([
    ["folder", (files) => folderWith(scratch, files)],
    ["ZIP file", (files) => zip(Object.entries(files).map(([name, bytes]) => [`bag/${name}`, bytes]))],
  ])("in a %s gives its payload, and fails if a scan of its manifest is missing", async (_, pack) => {
    const built = await exactly(pack(bag));
    expect([widthsOf(built), textOf(built.page), built.warnings]).toEqual([[16, 9], "dues", []]);
    const { "data/v/images/2.pbm": lost, ...rest } = bag;
    await expect(exactly(pack(rest))).rejects.toThrow(/2.pbm: the bag's manifest lists this scan/);
    const { "data/v/alto/1.xml": text, ...textless } = bag;
    expect((await exactly(pack(textless))).warnings).toEqual([expect.stringMatching(/1.xml: .* it is missing/)]);
    const changed = await exactly(pack({ ...bag, "data/v/images/2.pbm": pbm(8), "data/v/alto/1.xml": hocr("dves") }));
    expect(changed.warnings).toEqual(
      [/2.pbm: .* md5 checksum/, /1.xml: .* md5/].map((each) => expect.stringMatching(each)),
    );
  });

  it("is checked by its strongest manifest", async () => {
    const files = { ...bag, "manifest-sha256.txt": `${sum(pbm(8), "sha256")} data/v/images/1.pbm` };
    expect((await exactly(folderWith(scratch, files))).warnings).toEqual([expect.stringMatching(/1.pbm: .* sha256/)]);
  });
});

describe("an item of the Internet Archive", () => {
  const leaves = zip(Object.fromEntries([0, 1, 2].map((leaf) => [`dues_jp2/dues_000${leaf}.jp2`, pbm(16)])));
  const item = { "dues_jp2.zip": leaves, "dues_chocr.html.gz": gzipSync(hocr(["one", "two"])) };

  it("has its title, labels and text, of which the colour card has none", async () => {
    const folder = folderWith(scratch, {
      ...item,
      "dues_meta.xml": "<metadata><title>Harbour Dues</title></metadata>",
      "dues_scandata.xml": `<book><pageData><page leafNum="0"><addToAccessFormats>false</addToAccessFormats></page>
        <page leafNum="1"/><page leafNum="2"><pageNumber>ii</pageNumber></page></pageData></book>`,
    });
    for (const input of [folder, join(folder, "dues_jp2.zip")]) {
      const { pages, contents, warnings } = await exactly(input);
      expect([contents.label, pages.map(textOf), pages[2].label, warnings]).toEqual([
        "Harbour Dues",
        ["", "one", "two"],
        "ii",
        [],
      ]);
    }
  });

  it("does not guess which pages a shorter text belongs to", async () => {
    const { pages, warnings } = await exactly(join(folderWith(scratch, item), "dues_jp2.zip"));
    expect([pages.map(textOf), warnings]).toEqual([
      ["", "", ""],
      [expect.stringMatching(/not used.*2 pages and the scans 3/)],
    ]);
  });
});

it("a ZIP file is refused when its entries together inflate past the limit", async () => {
  const bytes = zip({ "1.pbm": pbm(16), "a.bin": Buffer.alloc(600), "b.bin": Buffer.alloc(600) });
  await expect(exactly(bytes, { limits: { zipBytes: 1000 } })).rejects.toThrow(/--max-zip-bytes/);
  expect((await exactly(bytes, { limits: { zipBytes: 2000 } })).pages).toHaveLength(1);
});
