// Reads a tile's packets into its code-blocks, which are not decoded here.
import { hasCode } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { divide } from "./bounds.js";
import { type CodestreamTile, componentParameters, type ParsedStream } from "./codestream.js";
import { COST, type PacketCount, readPackets, type Spend } from "./packet-reader.js";
import { layOut } from "./subbands.js";
import type { TileComponent } from "./synthesis.js";

/** Structure that costs less than this is let through under any limit, since every stream needs some. */
const FREE_WORK = 1e7;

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
