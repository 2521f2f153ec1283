// High-throughput JPEG 2000 (T.814). JPM does not allow it in a layer, so such a scan is decoded, by OpenJPH.
import { heightOf, widthOf } from "../../codecs/jpeg2000/bounds.js";
import type { ParsedStream } from "../../codecs/jpeg2000/codestream.js";
import type { PacketCount } from "../../codecs/jpeg2000/packet-reader.js";
import { BLOCK_STYLE, damaged } from "../../codecs/jpeg2000/parameters.js";
import { readTile, workMeter } from "../../codecs/jpeg2000/tile-reader.js";
import { failToLoad, JpmError } from "../../core/error.js";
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

interface OpenJph {
  HEAP32: Int32Array;
  HTJ2KDecoder: new () => Decoder;
}

/** OpenJPH's thresholds for messages. */
const MESSAGE_LEVEL = { info: 1, warning: 2 };
/** Its static data lies within this many words. */
const STATIC_WORDS = 2 ** 16;
const SPOILT_BLOCK = /Error decoding a codeblock/;
/** In the SIZ segment, which follows the two bytes of SOC, the first component's depth and sign (T.800 A.5.1). */
const FIRST_SSIZ = 42;

function unsupported(what: string): JpmError {
  const remedy = "convert it first: opj_decompress -i in.jph -o out.tif (Debian: apt install libopenjp2-tools)";
  return new JpmError("unsupported", `high-throughput JPEG 2000 ${what} cannot be read; ${remedy}`);
}

function checkKind({ grid: { components }, main }: ParsedStream): void {
  if (main.coding.progression.layers > 1) throw unsupported("with several quality layers");
  if (main.coding.component.blockStyle & BLOCK_STYLE.mixed) throw unsupported("mixed with the coder of Part 1");
  if (components.some(({ dx, dy, depth }) => dx * dy > 1 || depth !== components[0].depth)) {
    throw unsupported("with subsampled or unlike components");
  }
}

/**
 * OpenJPH blanks a code-block that it cannot decode, and says so at the level "info". The package raises the threshold
 * to "warning" as it starts, and exports no way to lower it, so the word that its start has set is set again here.
 */
async function loadDecoder(print: (line: string) => void): Promise<Decoder> {
  // @ts-expect-error: the package has no types.
  const load: (hooks: object) => Promise<OpenJph> = (await import("@cornerstonejs/codec-openjph").catch(failToLoad))
    .default;
  let before: Int32Array = new Int32Array(0);
  function preRun({ HEAP32 }: OpenJph): void {
    before = HEAP32.slice(0, STATIC_WORDS);
  }
  const { HEAP32: words, HTJ2KDecoder } = await load({ print, printErr: print, preRun }).catch(failToLoad);
  const level = before.findIndex((word, index) => word === 0 && words[index] === MESSAGE_LEVEL.warning);
  if (level >= 0) words[level] = MESSAGE_LEVEL.info;
  return new HTJ2KDecoder();
}

/**
 * OpenJPH passes over missing packets, so those are first read here. With `salvaged`, which counts them, damage does not
 * fail.
 */
export async function decodeHighThroughput(
  data: Uint8Array,
  stream: ParsedStream,
  { limits }: ReadOptions,
  salvaged?: PacketCount,
): Promise<Samples> {
  checkKind(stream);
  const spend = workMeter(limits);
  for (const tile of stream.tiles) readTile(stream, tile, spend, salvaged);
  const { bounds, components } = stream.grid;
  checkLimit("pageWork", widthOf(bounds) * heightOf(bounds) * components.length, limits);
  const lines: string[] = [];
  let spoilt = 0;
  // An instance never gives its memory back, so each page has its own.
  const decoder = await loadDecoder((line) => {
    if (SPOILT_BLOCK.test(line)) spoilt++;
    else if (lines.length < 100 && line.trim() && !line.startsWith("ojph info")) lines.push(line);
  });
  try {
    const encoded = decoder.getEncodedBuffer(data.length);
    encoded.set(data);
    // Signed samples that are taken for unsigned ones rise by half their range, as they do in the decoder of Part 1.
    for (const index of components.keys()) encoded[FIRST_SSIZ + 3 * index] &= 0x7f;
    decoder.decode();
  } catch (error) {
    if (/memory|OOM|bad_alloc/i.test(`${error} ${lines}`)) throw unsupported("of this size");
    lines.push("it cannot be decoded");
  }
  const reason = lines[0]?.replace(/^ojph \w+ \S+ at \S+ /, "") ?? decoder.getLastErrorMessage();
  if (/not (yet )?(supported|implemented)|(only|not) support/i.test(reason))
    throw unsupported(`of this kind (${reason})`);
  if (spoilt > 0 && !salvaged) throw damaged(`has ${plural(spoilt, "spoilt code-block")}`);
  const complaint = reason ? damaged(`is damaged (${reason})`) : undefined;
  if (complaint && !salvaged) throw complaint;
  const samples = createSamples(widthOf(bounds), heightOf(bounds), components.length, components[0].depth);
  const decoded = decoder.getDecodedBuffer();
  if (decoded.length !== samples.data.byteLength) throw complaint ?? unsupported("of this shape");
  new Uint8Array(samples.data.buffer).set(decoded);
  return samples;
}
