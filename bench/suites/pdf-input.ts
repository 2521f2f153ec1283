// Memory for a scanned PDF of 100 MB and for one of 1 GB. Each page is a small JPEG that comments fill out to 1 MB,
// as a page of 300 dpi would be, so that the run is quick and what grows with the file's size shows.
import { closeSync, openSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { concatBytes } from "../../src/core/bytes.js";
import { PdfFile } from "../../src/pdf/write/file.js";
import { PageTree } from "../../src/pdf/write/page-tree.js";
import { latin1 } from "../../src/pdf/write/syntax.js";
import { JPMKIT, measure, printTable, root } from "../measure.js";

const PAGE_COUNTS = [100, 1000];
const [WIDTH, HEIGHT] = [320, 240];
const [COMMENTS, COMMENT_BYTES] = [16, 62_500];

async function paddedJpeg(): Promise<Uint8Array> {
  const part = sharp(join(root, "samples/1-colour.jpg")).extract({
    left: 150,
    top: 1350,
    width: WIDTH,
    height: HEIGHT,
  });
  const jpeg = await part.jpeg().toBuffer();
  const comment = new Uint8Array(COMMENT_BYTES);
  comment.set([0xff, 0xfe, (COMMENT_BYTES - 2) >> 8, (COMMENT_BYTES - 2) & 255]);
  return concatBytes([jpeg.subarray(0, 2), ...Array(COMMENTS).fill(comment), jpeg.subarray(2)]);
}

async function writeScans(path: string, count: number, jpeg: Uint8Array): Promise<void> {
  const handle = openSync(path, "w");
  const file = new PdfFile({ write: (offset, bytes) => void writeSync(handle, bytes, 0, bytes.length, offset) });
  const tree = new PageTree(file);
  const image = { Subtype: "/Image", Width: WIDTH, Height: HEIGHT, ColorSpace: "/DeviceRGB", BitsPerComponent: 8 };
  for (let done = 0; done < count; done++) {
    const Resources = { XObject: { I: file.stream({ ...image, Filter: "/DCTDecode" }, jpeg) } };
    const Contents = file.stream({}, latin1("76.8 0 0 57.6 0 0 cm /I Do"));
    const id = file.reserve();
    file.object({ Type: "/Page", Parent: tree.add(id), MediaBox: [0, 0, 76.8, 57.6], Resources, Contents }, id);
    await file.flush();
  }
  await file.close({ Root: file.object({ Type: "/Catalog", Pages: tree.finish() }) });
  closeSync(handle);
}

export async function run(scratch: string): Promise<void> {
  const [input, jpeg] = [join(scratch, "scans.pdf"), await paddedJpeg()];
  const peaks = new Map<string, number[]>();
  for (const count of PAGE_COUNTS) {
    await writeScans(input, count, jpeg);
    for (const [kind, mode] of [
      ["jpm", "auto"],
      ["pdf", "auto"],
      ["pdf", "lossless"],
    ]) {
      const [name, output] = [`to ${kind.toUpperCase()}, ${mode}`, join(scratch, `out.${kind}`)];
      const { memory } = measure([...JPMKIT, "build", input, "-o", output, "--mode", mode, "--jobs", "2", "--quiet"]);
      peaks.set(name, [...(peaks.get(name) ?? []), memory]);
      rmSync(output);
    }
  }
  printTable([
    ["Peak memory", "100 MB", "1 GB", "Ratio"],
    ...[...peaks].map(([name, [small, large]]) => [
      name,
      `${small.toFixed(0)} MB`,
      `${large.toFixed(0)} MB`,
      (large / small).toFixed(2),
    ]),
  ]);
}
