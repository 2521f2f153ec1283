// High-throughput JPEG 2000 (T.814). JPM does not allow it in a layer, so such a scan is decoded, by OpenJPH.
import { heightOf, widthOf } from "../../codecs/jpeg2000/bounds.js";
import type { ParsedStream } from "../../codecs/jpeg2000/codestream.js";
import type { PacketCount } from "../../codecs/jpeg2000/packet-reader.js";
import { BLOCK_STYLE, damaged } from "../../codecs/jpeg2000/parameters.js";
import { countSpoiltBlocks } from "../../codecs/jpeg2000/tile-reader.js";
import { JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { plural } from "../../core/plural.js";
import { createSamples, type Samples } from "../../raster/raster.js";
import type { ReadOptions } from "./scan.js";

interface Decoder {
  getEncodedBuffer(length: number): Uint8Array;
  decode(): void;
  getDecodedBuffer(): Uint8Array;
  getLastErrorMessage(): string;
}

type OpenJph = (
  hooks: Record<"print" | "printErr", (line: string) => void>,
) => Promise<{ HTJ2KDecoder: new () => Decoder }>;

function unsupported(what: string): JpmError {
  const remedy = "convert it first: opj_decompress -i in.jph -o out.tif (Debian: apt install libopenjp2-tools)";
  return new JpmError("unsupported", `high-throughput JPEG 2000 ${what} cannot be read; ${remedy}`);
}

function checkKind({ grid: { components }, main }: ParsedStream): void {
  if (main.coding.progression.layers > 1) throw unsupported("with several quality layers");
  if (main.coding.component.blockStyle & BLOCK_STYLE.mixed) throw unsupported("mixed with the coder of Part 1");
  if (components.some(({ dx, dy, signed, depth }) => dx * dy > 1 || signed || depth !== components[0].depth)) {
    throw unsupported("with subsampled, signed or unlike components");
  }
}

/**
 * OpenJPH passes over damage in silence, so the packets are first read here. With `salvaged`, which counts them, damage
 * does not fail.
 */
export async function decodeHighThroughput(
  data: Uint8Array,
  stream: ParsedStream,
  { limits }: ReadOptions,
  salvaged?: PacketCount,
): Promise<Samples> {
  checkKind(stream);
  const spoilt = countSpoiltBlocks(stream, limits, salvaged);
  if (spoilt > 0 && !salvaged) throw damaged(`has ${plural(spoilt, "spoilt code-block")}`);
  const { bounds, components } = stream.grid;
  checkLimit("pageWork", widthOf(bounds) * heightOf(bounds) * components.length, limits);
  // @ts-expect-error: the package has no types.
  const load: OpenJph = (await import("@cornerstonejs/codec-openjph")).default;
  const lines: string[] = [];
  const note = (line: string): unknown => lines.length < 100 && line.trim() && lines.push(line);
  // An instance never gives its memory back, so each page has its own.
  const decoder = new (await load({ print: note, printErr: note })).HTJ2KDecoder();
  try {
    decoder.getEncodedBuffer(data.length).set(data);
    decoder.decode();
  } catch (error) {
    if (/memory|OOM|bad_alloc/i.test(`${error} ${lines}`)) throw unsupported("of this size");
    lines.push("it cannot be decoded");
  }
  const reason = lines[0]?.replace(/^ojph \w+ \S+ at \S+ /, "") ?? decoder.getLastErrorMessage();
  if (/not (yet )?(supported|implemented)|(only|not) support/i.test(reason))
    throw unsupported(`of this kind (${reason})`);
  const complaint = reason ? damaged(`is damaged (${reason})`) : undefined;
  if (complaint && !salvaged) throw complaint;
  const samples = createSamples(widthOf(bounds), heightOf(bounds), components.length, components[0].depth);
  const decoded = decoder.getDecodedBuffer();
  if (decoded.length !== samples.data.byteLength) throw complaint ?? unsupported("of this shape");
  new Uint8Array(samples.data.buffer).set(decoded);
  return samples;
}
