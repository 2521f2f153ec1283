import { join } from "node:path";
import { expect, it } from "vitest";
import {
  readAnnotationFile,
  readMetadataFile,
  readOutlineFile,
  readTextSource,
} from "../../../src/node/ingest/edit-files.js";
import { checkOcr } from "../../../src/node/ingest/ocr.js";
import { writeWholeFile } from "../../../src/node/system/atomic-write.js";
import { fileSource, reopeningSource } from "../../../src/node/system/file-source.js";
import { runProgram } from "../../../src/node/system/program.js";
import { scratchFolder } from "../../support/environment.js";
import { folderWith, hocr, pbm, scan } from "../support.js";

const folder = folderWith(scratchFolder(), {
  "blank.txt": "\n",
  "cut.xml": "<a><b></a>",
  "notes.json": '[{ "page": 2, "box": [0, 0, 1, 1], "note": "n" }]',
  "two.hocr": hocr(["a", "b"]),
  "replaced.bin": "old",
});
const path = (name) => join(folder, name);
const options = { onWarning() {} };

async function readClosed() {
  const source = await fileSource(path("cut.xml"));
  await source.close();
  return source.read(0, 1);
}

async function readReplaced() {
  const source = await reopeningSource(path("replaced.bin"));
  await writeWholeFile(path("replaced.bin"), Buffer.from("new"));
  return source.read(0, 1);
}

it.for([
  ["damaged", "the file is empty", () => readOutlineFile(path("blank.txt"), { pageCount: 2 }, new Map(), options)],
  ["damaged", "not well formed", () => readMetadataFile(path("cut.xml"), "xml ", options)],
  ["usage", "which --pages leaves out", () => readAnnotationFile(path("notes.json"), [1], { pageCount: 2 }, options)],
  ["usage", "text for 2 pages, not for 1", () => readTextSource(path("two.hocr"), [1], 3, options)],
  ["usage", "dpi must be", () => scan(pbm(8), { dpi: 0.5 })],
  ["usage", "jobs must be", () => scan(pbm(8), { jobs: 0 })],
  ["usage", "not lossless", () => scan(pbm(8), { mode: "lossless", imageCoder: "jpeg" })],
  ["usage", "written like eng", () => checkOcr("eng deu")],
  ["io", "a folder, not a file", () => writeWholeFile(folder, new Uint8Array(1))],
  ["io", "install it", () => runProgram(path("absent"), [], { whenMissing: "install it" })],
  ["io", "exit status 3", () => runProgram(process.execPath, ["-e", "process.exit(3)"], { whenMissing: "" })],
  ["usage", "has been closed", readClosed],
  ["changed", "was changed", readReplaced],
])("%s: %s", async ([code, words, call]) => {
  await expect(call()).rejects.toMatchObject({ code, message: expect.stringContaining(words) });
});
