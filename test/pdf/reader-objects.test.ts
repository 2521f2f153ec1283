import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { Dict } from "../../src/pdf/read/objects.js";
import { SourcePdf } from "../../src/pdf/read/source-pdf.js";
import { unfilter } from "../../src/pdf/read/stream-filters.js";
import { readPdf } from "../../src/pdf/reader.js";
import { renderPage } from "../../src/render/render.js";
import { hasPrograms, runProgram, scratchFolder } from "../support/environment.js";
import { greyPage, HandWrittenPdf, greyPicture as picture } from "./foreign.js";

const folder = scratchFolder();
const plain = () => new HandWrittenPdf().add(greyPage(200)).table();

async function read(bytes, options = {}) {
  const warnings = [];
  const pdf = await readPdf(bytes, { ...options, onWarning: (line) => warnings.push(line) });
  return { grey: (await renderPage(await pdf.page(1))).data[0], title: pdf.contents.label, warnings };
}
const SOUND = { grey: 200, title: "Tides", warnings: [] };

describe("the cross-reference sections say which objects count", () => {
  const { 5: image, 4: content, ...dictionaries } = greyPage(200);
  test.for([
    ["a table", plain],
    [
      "a stream, with an object stream",
      () => new HandWrittenPdf().add({ 4: content, 5: image }).pack(20, dictionaries).stream(21),
    ],
    ["a hybrid of both", () => new HandWrittenPdf().add({ 4: content, 5: image }).pack(20, dictionaries).hybrid(21)],
    ["an update", () => new HandWrittenPdf().add(greyPage(50)).table().add({ 5: image }).table()],
    [
      "an update to a packed object",
      () =>
        new HandWrittenPdf()
          .add(greyPage(200))
          .pack(20, { 6: "<</Title(Old)>>", 1: dictionaries[1] })
          .stream(21)
          .add({ 6: dictionaries[6] })
          .stream(22),
    ],
    [
      "not a later copy that none names",
      () =>
        new HandWrittenPdf()
          .add(greyPage(200))
          .raw(`5 0 obj ${picture(50)} endobj\n`)
          .table(),
    ],
  ])("%s", async ([, make]) => {
    expect(await read(make().bytes)).toEqual(SOUND);
  });

  test("an object that an update frees is gone", async () => {
    await expect(read(plain().free(5).table().bytes)).rejects.toMatchObject({ code: "damaged" });
  });

  test("junk before the header and after the end does no harm", async () => {
    expect(
      await read(Buffer.concat([Buffer.from("HTTP/1.1 200 OK\r\n\r\n"), plain().bytes, Buffer.alloc(5000)])),
    ).toEqual(SOUND);
  });
});

describe("where they are broken, the objects are searched for", () => {
  const changed = (pattern, text) => Buffer.from(plain().text.replace(pattern, text), "latin1");
  test.for([
    ["startxref is wrong", /broken/, () => changed(/startxref\n\d+/, "startxref\n77")],
    ["every offset is wrong", /broken/, () => changed("1 0 obj", "% a remark that an editor put in\n1 0 obj")],
    ["the sections lead in a circle", /broken/, () => changed(/>>\nstartxref\n(\d+)/, "/Prev $1>>\nstartxref\n$1")],
    ["the table is cut off", /cut short/, () => changed(/xref\n.*/s, "")],
  ])("%s", async ([, warning, make]) => {
    expect(await read(make())).toMatchObject({ grey: 200, warnings: [expect.stringMatching(warning)] });
  });

  test("in object streams too, but not inside an attached PDF", async () => {
    const { 5: image, 4: content, ...dictionaries } = greyPage(200);
    const attached = new HandWrittenPdf().add(greyPage(50)).table().text;
    const pdf = new HandWrittenPdf().add({ 4: content, 5: image }).pack(20, dictionaries);
    expect(
      (await read(pdf.add({ 9: `<</Length ${attached.length}>>stream\n${attached}\nendstream` }).bytes)).grey,
    ).toBe(200);
  });

  test("a stream's wrong length is put right", async () => {
    expect(await read(changed("/Length 4>>", "/Length 2>>"))).toEqual(SOUND);
  });
});

test("an object stream inflates no further than the limit", async () => {
  const { 5: image, 4: content, ...dictionaries } = greyPage(200);
  const pdf = new HandWrittenPdf().add({ 4: content, 5: image }).pack(20, { ...dictionaries, 9: " ".repeat(2e6) });
  await expect(read(pdf.stream(21).bytes, { limits: { textBytes: 1e6 } })).rejects.toMatchObject({ code: "limit" });
});

test("a page is read without the pictures of the others, even where they share their resources", async () => {
  const objects = greyPage(200);
  objects[3] = objects[3].replace("/I 5 0 R", "/I 5 0 R/J 9 0 R");
  const { bytes } = new HandWrittenPdf()
    .add({ 9: `<</Length 3000000>>stream\n${"x".repeat(3e6)}\nendstream`, ...objects })
    .table();
  let count = 0;
  const source = {
    size: bytes.length,
    async read(offset, length) {
      count += length;
      return bytes.subarray(offset, offset + length);
    },
  };
  const pdf = await SourcePdf.open(source, {});
  expect(await pdf.withPage(1, async ({ layers }) => layers.length)).toBe(1);
  expect(count).toBeLessThan(100_000);
});

describe("filters", () => {
  const decode = (Filter, data) => Buffer.from(unfilter(new Dict(new Map([["Filter", Filter]])), data, () => {}).data);

  test("ASCII85 has groups of zeros and a short last group", () => {
    expect(decode("ASCII85Decode", Buffer.from('z87cUR\nD]i,"Ebo80~>')).toString()).toBe("\0\0\0\0Hello World!");
    expect(decode("ASCII85Decode", Buffer.from("87cURDZ~>")).toString()).toBe("Hello");
  });

  test("LZW from libtiff, through every code width and a full table", async () => {
    const samples = Buffer.from(Array.from({ length: 40_000 }, (_, at) => (at < 999 ? 7 : ((at * at) % 251) >> 3)));
    const image = sharp(samples, { raw: { width: 40_000, height: 1, channels: 1 } }).toColourspace("b-w");
    const tiff = await image.tiff({ compression: "lzw", predictor: "none" }).toBuffer();
    expect(decode("LZWDecode", tiff.subarray(8)).equals(samples)).toBe(true);
  });

  test.for([
    ["LZWDecode", "\x80\x0b\x60"],
    ["RunLengthDecode", "\x03ab"],
    ["ASCIIHexDecode", "0a0b"],
    ["ASCII85Decode", "87c"],
    ["FlateDecode", deflateSync("abcd").toString("latin1", 0, 5)],
  ])("a picture that is cut short in %s is damaged, and not padded", async ([filter, data]) => {
    const pdf = new HandWrittenPdf().add({ ...greyPage(200), 5: picture(0, `/Filter/${filter}`, data) }).table();
    await expect(read(pdf.bytes)).rejects.toMatchObject({
      code: "damaged",
      reason: expect.stringMatching(/cut short/),
    });
  });
});

describe.skipIf(!hasPrograms("qpdf"))("a file that qpdf encrypted", () => {
  const LONG = "the-harbour-master-keeps-forty-letters-x";
  function encrypted(user, owner, settings, ...more) {
    writeFileSync(join(folder, "open.pdf"), plain().bytes);
    const args = ["--allow-weak-crypto", ...more, "--encrypt", user, owner, ...settings.split(" "), "--"];
    runProgram("qpdf", [...args, "open.pdf", "locked.pdf"], { cwd: folder });
    return readFileSync(join(folder, "locked.pdf"));
  }

  test.for([
    "40",
    "128 --use-aes=n",
    "128 --use-aes=n --force-V4",
    "128 --use-aes=y --cleartext-metadata",
    "256 --force-R5",
    "256",
  ])("with %s opens with either password, and no other", async (settings) => {
    const bytes = encrypted(
      "pässwörd€",
      LONG,
      settings,
      `--object-streams=${settings.length % 2 ? "generate" : "disable"}`,
    );
    for (const password of ["pässwörd€", "pässwörd€".normalize("NFD"), LONG]) {
      expect(await read(bytes, { password })).toEqual(SOUND);
    }
    await expect(read(bytes, { password: "tide" })).rejects.toMatchObject({
      code: "usage",
      reason: expect.stringMatching(/wrong/),
    });
    await expect(read(bytes)).rejects.toThrow(/--password/);
  });

  test("only to restrict it opens with no password, or with one that is meant for another file", async () => {
    const bytes = encrypted("", "owner", "256", "--linearize");
    expect([await read(bytes), await read(bytes, { password: "other" })]).toEqual([SOUND, SOUND]);
  });
});
