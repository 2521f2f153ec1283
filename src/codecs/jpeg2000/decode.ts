import { checkLimit } from "../../core/limits.js";
import { createSamples, packBitmap, type Rectangle } from "../../raster/raster.js";
import type { Decoded, DecodeOptions } from "../codec.js";
import { type Bounds, divide, heightOf, isEmpty, overlap, widen, widthOf } from "./bounds.js";
import { isHighThroughput, parseCodestream, possibleReduction } from "./codestream.js";
import { wasm } from "./generated/decoder.js";
import type { PacketCount } from "./packet-reader.js";
import { unsupported } from "./parameters.js";
import { paintTile } from "./tile-painter.js";
import { readTile, workMeter } from "./tile-reader.js";
import { type DecoderKernel, waveletArenaLender } from "./wavelet-arena.js";

const withArena = waveletArenaLender<DecoderKernel>(wasm);

function onGrid({ x, y, width, height }: Rectangle, { x0, y0 }: Bounds): Bounds {
  return { x0: x0 + x, y0: y0 + y, x1: x0 + x + width, y1: y0 + y + height };
}

/** With `salvaged`, which counts the packets, each tile is decoded as far as it can be, and a missing one is white. */
export async function decode(
  bytes: Uint8Array,
  { limits, region, reduction: wanted }: DecodeOptions,
  salvaged?: PacketCount,
): Promise<Decoded> {
  const stream = parseCodestream(bytes, salvaged !== undefined);
  if (isHighThroughput(stream)) throw unsupported("the high-throughput coder of Part 15");
  const { bounds: whole, components } = stream.grid;
  checkLimit("layerPixels", widthOf(whole) * heightOf(whole), limits);
  checkLimit("pageWork", widthOf(whole) * heightOf(whole) * components.length, limits);
  const spend = workMeter(limits);

  const depth = components.reduce((deepest, component) => Math.max(deepest, component.depth), 1);
  // Halving one-bit samples would drop thin strokes, which the caller's averaging keeps.
  const reduction = depth === 1 ? 0 : possibleReduction(stream, Math.max(0, wanted ?? 0));
  const bounds = divide(whole, 2 ** reduction);
  const needed = region ? widen(divide(onGrid(region, whole), 2 ** reduction), 1) : bounds;
  const samples = createSamples(widthOf(bounds), heightOf(bounds), components.length, depth);
  if (salvaged) samples.data.fill(2 ** depth - 1);
  await withArena((arena) => {
    for (const tile of stream.tiles) {
      const area = overlap(divide(tile.bounds, 2 ** reduction), needed);
      if (isEmpty(area)) continue;
      const { transformsColour } = tile.header.coding ?? stream.main.coding;
      arena.reset();
      paintTile(arena, readTile(stream, tile, spend, salvaged), transformsColour, area, { samples, bounds, reduction });
    }
  });
  const isBilevel = depth === 1 && components.length === 1;
  return { raster: isBilevel ? packBitmap(samples.data, samples.width, samples.height) : samples, reduction };
}
