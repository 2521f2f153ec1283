import { hasCode, JpmError } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { clearPadding, createBitmap, createSamples, type Raster, type Samples } from "../../raster/raster.js";
import { type ByteSource, readRanges } from "../../source/source.js";
import { orSalvage, rowsFrom, settleLoss } from "./salvage.js";
import { checkSize, type ReadOptions, type Scan } from "./scan.js";
import { compositeOnWhite } from "./tones.js";

interface PnmHeader {
  /** The digit after `P`. */
  kind: number;
  width: number;
  height: number;
  components: number;
  largest: number;
  /** Where the samples lie. Those in text run to the end of the file. */
  offset: number;
  length: number;
}

const HEADER_BYTES = 16_384;
const GAP = String.raw`(?:\s|#[^\r\n]*[\r\n])`;
const NUMBER = String.raw`${GAP}+(\d+)`;
const END = String.raw`(?:#[^\r\n]*)?\s`;
const BILEVEL_HEADER = new RegExp(String.raw`^\s*P([14])${NUMBER}${NUMBER}${END}`);
const TONE_HEADER = new RegExp(String.raw`^\s*P([2356])${NUMBER}${NUMBER}${NUMBER}${END}`);

function parseHeader(text: string): (Omit<PnmHeader, "offset" | "length"> & { size: number }) | undefined {
  const arbitrary = /^\s*P7\s.*?ENDHDR\r?\n/s.exec(text)?.[0];
  if (arbitrary) {
    const [width, height, components, largest] = ["WIDTH", "HEIGHT", "DEPTH", "MAXVAL"].map((name) =>
      Number(new RegExp(String.raw`^[ \t]*${name}\s+(\d+)`, "m").exec(arbitrary)?.[1]),
    );
    return { kind: 7, width, height, components, largest, size: arbitrary.length };
  }
  const match = BILEVEL_HEADER.exec(text) ?? TONE_HEADER.exec(text);
  if (!match) return undefined;
  const [kind, width, height, largest = 1] = match.slice(1).map(Number);
  return { kind, width, height, components: kind % 3 === 0 ? 3 : 1, largest, size: match[0].length };
}

async function textAt(source: ByteSource, offset: number, length: number): Promise<string> {
  return Buffer.from(await source.read(offset, Math.min(length, source.size - offset))).toString("latin1");
}

async function readHeader(source: ByteSource, start: number): Promise<PnmHeader> {
  const text = await textAt(source, start, HEADER_BYTES);
  const header = parseHeader(text);
  if (!header || !(header.width * header.height * header.components * header.largest > 0)) {
    throw new JpmError("damaged", "the PNM header is damaged");
  }
  const { kind, width, height, components, largest, size } = header;
  if (largest > 0xffff || components > 4) throw new JpmError("unsupported", "the PNM has over 16 bits or 4 components");
  const offset = start + size;
  if (kind <= 3) return { ...header, offset, length: source.size - offset };
  const length = height * (kind === 4 ? Math.ceil(width / 8) : width * components * (largest > 255 ? 2 : 1));
  // A header written on Windows ends in two characters, where the format allows one.
  const hasCrLf = text.startsWith("\r\n", size - 1) && offset + length + 1 === source.size;
  return { ...header, offset: hasCrLf ? offset + 1 : offset, length };
}

/** The offset of each picture, since a file may hold several, one after another. */
export async function findPnmPages(source: ByteSource, limits?: Partial<Limits>): Promise<number[]> {
  const pages = [0];
  for (let start = 0; ; ) {
    // A picture whose header cannot be read is the last, and fails in its turn.
    const header = await readHeader(source, start).catch((error) => {
      if (!hasCode(error, "damaged", "unsupported")) throw error;
    });
    if (!header) return pages;
    start = header.offset + header.length;
    if (start >= source.size || !/^\s*P[1-7]/.test(await textAt(source, start, 16))) return pages;
    checkLimit("pages", pages.push(start), limits);
  }
}

/** Returns how many samples there were before the end, or before something that is no number. */
function readDecimals(bytes: Uint8Array, out: Samples["data"], oneDigit: boolean): number {
  const isDigit = (at: number): boolean => bytes[at] >= 48 && bytes[at] <= 57;
  for (let to = 0, at = 0; to < out.length; to++) {
    while (!isDigit(at)) {
      if (bytes[at] === 35) while (at < bytes.length && bytes[at] !== 10 && bytes[at] !== 13) at++;
      else if (bytes[at] <= 32) at++;
      else return to;
    }
    let value = bytes[at++] - 48;
    while (!oneDigit && isDigit(at)) value = value * 10 + bytes[at++] - 48;
    out[to] = oneDigit ? 1 - value : value;
  }
  return out.length;
}

function decode({ kind, width, height, components, largest }: PnmHeader, bytes: Uint8Array): Raster {
  if (kind === 4) {
    return clearPadding({ kind: "bitmap", width, height, stride: Math.ceil(width / 8), data: bytes });
  }
  if (kind > 4 && largest === 255) return { kind: "samples", width, height, components, depth: 8, data: bytes };
  if (bytes.length < width * height * components) throw new JpmError("damaged", "the PNM samples are cut short");
  const samples = createSamples(width, height, components, largest > 255 ? 16 : 8);
  const out = samples.data;
  if (kind <= 3) {
    if (readDecimals(bytes, out, kind === 1) < out.length)
      throw new JpmError("damaged", "the PNM samples are cut short or damaged");
  } else if (largest > 255) for (let i = 0; i < out.length; i++) out[i] = (bytes[2 * i] << 8) | bytes[2 * i + 1];
  else out.set(bytes);
  const scale = (2 ** samples.depth - 1) / largest;
  if (scale !== 1) for (let i = 0; i < out.length; i++) out[i] = Math.min(out[i], largest) * scale + 0.5;
  return samples;
}

function flatten(raster: Raster): Raster {
  return raster.kind === "samples" && raster.components % 2 === 0 ? compositeOnWhite(raster) : raster;
}

/** Decodes the whole rows that are there as a shorter picture, and puts that on a page of the stated height. */
async function salvage(source: ByteSource, header: PnmHeader, damage: JpmError, options: ReadOptions): Promise<Raster> {
  const { kind, width, height, components, offset, length } = header;
  const bytes = new Uint8Array(await source.read(offset, Math.min(length, source.size - offset)));
  const rows = Math.floor(
    kind > 3
      ? bytes.length / (length / height)
      : readDecimals(bytes, createSamples(width, height, components).data, kind === 1) / (width * components),
  );
  const top = flatten(
    decode({ ...header, height: rows }, kind > 3 ? bytes.subarray(0, (rows * length) / height) : bytes),
  );
  const raster =
    top.kind === "bitmap" ? createBitmap(width, height) : createSamples(width, height, top.components, top.depth);
  raster.data.set(top.data);
  settleLoss(raster, { lost: [rowsFrom(rows, raster)] }, damage, options);
  return raster;
}

/** Reads PBM, PGM, PPM and PAM, in text or binary. */
export async function readPnm(source: ByteSource, start: number, options: ReadOptions): Promise<Scan> {
  const header = await readHeader(source, start);
  checkSize(header.width, header.height, options);
  const read = async (): Promise<Raster> => {
    const [bytes] = await readRanges(source, [header]);
    return flatten(decode(header, header.kind === 4 ? new Uint8Array(bytes) : bytes));
  };
  return { raster: await orSalvage(options, read, (damage) => salvage(source, header, damage, options)) };
}
