// Exact coding of bilevel scans: sizes against the peers' table, and CPU time against cjb2 and jbig2dec.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { decodeStream, encodeStream } from "../../src/codecs/registry.js";
import { type Bitmap, packBitmap } from "../../src/raster/raster.js";
import { corpus, JPMKIT, measure, needPrograms, printTable } from "../measure.js";
import { peerFigures } from "../peers.js";

const NEWSPAPER = "bw-newspaper-135mpx.tif";

async function readBitmap(path: string): Promise<Bitmap> {
  const { data, info } = await sharp(path).toColourspace("b-w").negate().raw().toBuffer({ resolveWithObject: true });
  return packBitmap(data, info.width, info.height);
}

async function timed<T>(work: () => Promise<T>): Promise<[result: T, cpuSeconds: number]> {
  const start = process.cpuUsage();
  const result = await work();
  const { user, system } = process.cpuUsage(start);
  return [result, (user + system) / 1e6];
}

/** The bytes of the mask and of the file, then our CPU seconds and the peer's, to encode and to decode. */
async function measurePage(name: string, scratch: string): Promise<number[]> {
  const [pbm, jbig2, jpm] = ["page.pbm", "page.jb2", "page.jpm"].map((file) => join(scratch, file));
  const source = corpus("scans", name);
  const bitmap = await readBitmap(source);
  const [stream, encoding] = await timed(() => encodeStream("jbig2", bitmap));
  const [{ raster }, decoding] = await timed(() => decodeStream(stream));
  writeFileSync(jbig2, stream.data);
  const jbig2dec = measure(["jbig2dec", "-e", "-t", "pbm", "-o", pbm, jbig2]).cpu;
  for (const decoded of [raster.data as Uint8Array, readFileSync(pbm).subarray(-bitmap.data.length)]) {
    if (Buffer.compare(decoded, bitmap.data) !== 0) throw new Error(`${name} did not come back exact`);
  }
  const cjb2 = measure(["cjb2", pbm, join(scratch, "page.djvu")]).cpu;
  measure([...JPMKIT, "build", source, "--text", "none", "-o", jpm]);
  return [stream.data.length, readFileSync(jpm).length, encoding, cjb2, decoding, jbig2dec];
}

function rowOf(name: string, [generic, cjb2, mask, file, ...times]: number[]): (string | number)[] {
  const ratio = (a: number, b: number): string => (a / b).toFixed(2);
  return [name, file, ratio(file, cjb2), ratio(mask, generic), ratio(times[0], times[1]), ratio(times[2], times[3])];
}

export async function run(scratch: string): Promise<void> {
  needPrograms("cjb2", "jbig2dec");
  const cjb2 = peerFigures("cjb2-lossless");
  const pages = new Map<string, number[]>();
  for (const [name, { bytes: generic }] of peerFigures("jbig2enc-generic")) {
    pages.set(name, [generic, cjb2.get(name)?.bytes ?? Number.NaN, ...(await measurePage(name, scratch))]);
  }
  const total = [...pages.values()].reduce((sums, figures) => sums.map((sum, i) => sum + figures[i]));
  printTable([
    ["Page", "JPM bytes", "File / cjb2", "Mask / generic", "Encoding CPU / cjb2", "Decoding CPU / jbig2dec"],
    ...[...pages].map(([name, figures]) => rowOf(name, figures)),
    rowOf("Total", total),
  ]);

  const jpm = join(scratch, "newspaper.jpm");
  const built = measure([...JPMKIT, "build", corpus("scans", NEWSPAPER), "--text", "none", "-o", jpm]);
  printTable([
    ["Page", "JPM bytes", "CPU seconds to build", "Peak MB"],
    [NEWSPAPER, readFileSync(jpm).length, built.cpu.toFixed(1), Math.round(built.memory)],
  ]);
}
