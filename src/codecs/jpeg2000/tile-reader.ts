// Reads a tile's packets into its code-blocks, which are not decoded here.
import { hasCode } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { divide } from "./bounds.js";
import { type CodestreamTile, componentParameters, type ParsedStream } from "./codestream.js";
import { COST, type PacketCount, type ReceivedBlock, readPackets, type Spend } from "./packet-reader.js";
import { layOut } from "./subbands.js";
import type { TileComponent } from "./synthesis.js";

/** Structure that costs less than this is let through under any limit, since every stream needs some. */
const FREE_WORK = 1e7;
/** The most bytes in the suffix of an HT clean-up segment (T.814 7.1.1). */
const MAX_SUFFIX_BYTES = 4079;

export function workMeter(limits: Partial<Limits> | undefined): Spend {
  let work = -FREE_WORK;
  return (samples) => {
    work += samples;
    checkLimit("pageWork", work, limits);
  };
}

/** With `salvaged`, which counts the packets, damage ends the reading without failing. */
export function readTile(
  stream: ParsedStream,
  tile: CodestreamTile,
  spend: Spend,
  salvaged?: PacketCount,
): TileComponent[] {
  const components = stream.grid.components.map((component, index): TileComponent => {
    const parameters = componentParameters(stream, tile, index);
    spend(COST.record * (parameters.coding.levels + 1));
    const resolutions = layOut<never>(divide(tile.bounds, component.dx, component.dy), parameters.coding);
    return { ...component, ...parameters, resolutions };
  });
  try {
    readPackets(stream, tile, components, spend, salvaged);
  } catch (error) {
    if (!salvaged || !hasCode(error, "damaged")) throw error;
  }
  return components;
}

/** An HT clean-up segment ends with the length of its suffix, in 12 bits. */
function hasSoundSuffix({ segments }: ReceivedBlock): boolean {
  const data = segments[0]?.pieces[0];
  if (!data?.length) return true;
  const suffix = 16 * data[data.length - 1] + (data[data.length - 2] & 15);
  return suffix >= 2 && suffix <= Math.min(data.length, MAX_SUFFIX_BYTES);
}

/** Reads every packet of a high-throughput stream of one layer, and counts the code-blocks that are plainly spoilt. */
export function countSpoiltBlocks(
  stream: ParsedStream,
  limits: Partial<Limits> | undefined,
  salvaged?: PacketCount,
): number {
  const spend = workMeter(limits);
  let count = 0;
  for (const tile of stream.tiles) {
    const bands = readTile(stream, tile, spend, salvaged).flatMap(({ resolutions }) =>
      resolutions.flatMap((each) => each.bands),
    );
    for (const row of bands.flatMap(({ blocks }) => [...blocks.values()])) {
      for (const block of row.values()) count += Number(!hasSoundSuffix(block));
    }
  }
  return count;
}
