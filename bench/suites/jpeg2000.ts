// Our JPEG 2000 coder against OpenJPEG's programs, which are given the same number of bytes.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { decodeStream, encodeStream } from "../../src/codecs/registry.js";
import { createSamples, type Samples } from "../../src/raster/raster.js";
import { corpus, measure, needPrograms, printTable } from "../measure.js";

const PAGES = ["incunable-red-marks.jpg", "kant-1784-p17.tif", "brochure-linn.jpg", "map-usgs-1902.jpg"];
const CASES = [
  { name: "A4 at 100 dpi, step 32", width: 827, height: 1169, step: 32 },
  { name: "A4 at 300 dpi, step 24", width: 2480, height: 3508, step: 24 },
  { name: "A4 at 100 dpi, lossless", width: 827, height: 1169, step: undefined },
];

interface Result {
  bytes: number;
  /** CPU seconds. */
  encoding: number;
  decoding: number;
  psnr: number;
}

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

function psnr(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += (a[i] - b[i]) ** 2;
  return 10 * Math.log10((255 ** 2 * a.length) / sum);
}

async function ours(source: Samples, step: number | undefined): Promise<Result> {
  const start = cpuSeconds();
  const stream = await encodeStream("jpeg2000", source, { step });
  const encoded = cpuSeconds();
  const { raster } = await decodeStream(stream);
  const decoding = cpuSeconds() - encoded;
  return { bytes: stream.data.length, encoding: encoded - start, decoding, psnr: psnr(source.data, raster.data) };
}

function theirs({ width, height, data }: Samples, bytes: number | undefined, scratch: string): Result {
  const [input, stream, output] = ["in.ppm", "coded.j2k", "out.ppm"].map((name) => join(scratch, name));
  writeFileSync(input, Buffer.concat([Buffer.from(`P6\n${width} ${height}\n255\n`), data as Uint8Array]));
  const rate = bytes ? ["-I", "-r", `${data.length / bytes}`] : [];
  const encoding = measure(["opj_compress", "-i", input, "-o", stream, ...rate]).cpu;
  const decoding = measure(["opj_decompress", "-i", stream, "-o", output]).cpu;
  const decoded = readFileSync(output).subarray(-data.length);
  return { bytes: readFileSync(stream).length, encoding, decoding, psnr: psnr(data, decoded) };
}

function total(results: Result[], key: keyof Result): number {
  return results.reduce((sum, result) => sum + result[key], 0);
}

export async function run(scratch: string): Promise<void> {
  needPrograms("opj_compress", "opj_decompress");
  const rows = [["Pictures", "Bytes", "PSNR gain, dB", "Encoding CPU", "Decoding CPU", "Encoding, ms", "Decoding, ms"]];
  for (const { name, width, height, step } of CASES) {
    const [mine, peer]: Result[][] = [[], []];
    for (const page of PAGES) {
      const data = await sharp(corpus("scans", page)).resize(width, height).removeAlpha().raw().toBuffer();
      const source = { ...createSamples(width, height, 3), data };
      if (mine.length === 0) await ours(source, step);
      const result = await ours(source, step);
      mine.push(result);
      peer.push(theirs(source, step && result.bytes, scratch));
    }
    const ratio = (key: keyof Result): string => `${(total(mine, key) / total(peer, key)).toFixed(2)}×`;
    const milliseconds = (key: keyof Result): string => ((1000 * total(mine, key)) / PAGES.length).toFixed(0);
    const gain = step ? ((total(mine, "psnr") - total(peer, "psnr")) / PAGES.length).toFixed(2) : "exact";
    rows.push([
      name,
      ratio("bytes"),
      gain,
      ratio("encoding"),
      ratio("decoding"),
      milliseconds("encoding"),
      milliseconds("decoding"),
    ]);
  }
  console.log("After one warm-up, against opj_compress and opj_decompress with their PPM reading and writing:\n");
  printTable(rows);
}
