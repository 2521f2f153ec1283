import { expect, test } from "vitest";
import { formatDump } from "../../boxes/dump.js";
import { openJpm } from "../../src/api/open.js";
import { parseJp2 } from "../../src/document/format/jp2.js";
import { dumpFile } from "../../src/document/read/dump-file.js";
import { FileSet } from "../../src/document/read/file-set.js";
import { salvage } from "../../src/document/transform/repair.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { memorySource } from "../../src/source/source.js";
import { labelsOf, readAll, testDocument, testPage, testPages, utf8 } from "../support/documents.js";

const fileOf = (bytes) => new FileSet(memorySource(bytes, "a.jpm"), {}).main;

async function repaired(bytes) {
  const saved = await salvage(fileOf(bytes));
  return { labels: await labelsOf(await encodeJpm(saved)), losses: saved.losses };
}

test("repair of a cut file keeps the whole pages and names the lost one", async () => {
  const { labels, losses } = await repaired((await testDocument(3)).slice(0, -10));
  expect(labels).toEqual(["p1", "p2"]);
  expect(losses).toContainEqual(expect.stringContaining("a.jpm, page 3: the page is lost"));
});

test("repair keeps a page whose text alone is cut off, and says so", async () => {
  const { labels, losses } = await repaired((await testDocument(2, {}, { textPlace: "referenced" })).slice(0, -10));
  expect(labels).toEqual(["p1", "p2"]);
  expect(losses).toContain("a.jpm, page 2: the page is saved without its hidden text");
});

test("repair keeps a page that does not match its checksum, and says so", async () => {
  const bytes = await testDocument(1);
  bytes[bytes.length - 1] ^= 1;
  expect(await repaired(bytes)).toEqual({ labels: ["p1"], losses: [expect.stringContaining("checksums")] });
});

test("repair refuses a file with no page in it", async () => {
  await expect(salvage(fileOf(new Uint8Array(100)))).rejects.toThrow("a.jpm: no page can be found");
});

test("text that cannot be read is copied as it is when its page moves", async () => {
  const text = { type: "uuid", data: utf8("sixteen bytes id and no zlib stream") };
  const document = await openJpm(await encodeJpm([...testPages(1), testPage(2, { text })]));
  expect((await readAll(await encodeJpm(await document.coded([2])))).pages[0].text).toEqual(text);
});

test("the dump of a cut file shows the boxes before the cut, and then fails", async () => {
  const [file, lines] = [fileOf((await testDocument(1)).slice(0, -10)), []];
  const dump = async () => {
    for await (const box of dumpFile(file)) lines.push(...formatDump(box));
  };
  await expect(dump()).rejects.toMatchObject({ code: "damaged", file: "a.jpm" });
  expect(lines).toContainEqual(expect.stringMatching(/^ {2}phdr .* height=4 width=8/));
});

test.for([
  ["", "the file is empty"],
  ["%PDF-1.7 and so on", "this is a PDF file"],
  ["\0\0\0\x0cjP  \n\n\n\n and so on", "copied as text"],
])("a file that starts with %j is told for what it is", async ([start, words]) => {
  await expect(openJpm(utf8(start))).rejects.toMatchObject({ code: "damaged", reason: expect.stringContaining(words) });
});

test("a JP2 file with no header box is damaged", async () => {
  const bytes = await testDocument(1);
  expect(() => parseJp2(bytes)).toThrow("the JP2 file has no header box");
});
