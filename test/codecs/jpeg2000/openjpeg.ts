import { mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runProgram } from "../../support/environment.js";

function readPgx(path) {
  const bytes = readFileSync(path);
  const [header, sign, ...numbers] = /^PG ML ([+-]) (\d+) (\d+) (\d+)\n/.exec(bytes.toString("latin1", 0, 40));
  const [depth, width, height] = numbers.map(Number);
  const size = depth > 8 ? 2 : 1;
  const read = (at) => (sign === "-" ? bytes.readIntBE(at, size) + 2 ** (depth - 1) : bytes.readUIntBE(at, size));
  const data = Uint16Array.from({ length: width * height }, (_, i) => read(header.length + i * size));
  return { width, height, depth, data };
}

/** Each component as OpenJPEG decodes it, with signed samples shifted up. */
export function decodePlanes(scratch, stream, args = []) {
  const folder = mkdtempSync(join(scratch, "decode-"));
  writeFileSync(join(folder, "in.j2k"), stream);
  runProgram("opj_decompress", ["-i", "in.j2k", "-o", "out.pgx", ...args], { cwd: folder });
  const names = readdirSync(folder).filter((name) => name.endsWith(".pgx"));
  return names.sort().map((name) => readPgx(join(folder, name)));
}

export function decodeInterleaved(scratch, stream, args = []) {
  const planes = decodePlanes(scratch, stream, args);
  const length = planes.length * planes[0].data.length;
  return Uint16Array.from({ length }, (_, i) => planes[i % planes.length].data[Math.floor(i / planes.length)]);
}

export function compress(scratch, { width, height, components, depth, data }, args = [], signed = false) {
  const folder = mkdtempSync(join(scratch, "encode-"));
  const area = width * height;
  const planar = data.map((_, i) => data[(i % area) * components + Math.floor(i / area)] - (signed << (depth - 1)));
  writeFileSync(join(folder, "in.rawl"), planar);
  const format = [width, height, components, depth, signed ? "s" : "u"].join();
  runProgram("opj_compress", ["-i", "in.rawl", "-F", format, "-o", "out.j2k", ...args], { cwd: folder });
  return new Uint8Array(readFileSync(join(folder, "out.j2k")));
}
