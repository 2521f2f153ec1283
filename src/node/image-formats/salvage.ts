// What the readers share for keeping part of a damaged picture.
import { constants, createInflate } from "node:zlib";
import { hasCode, type JpmError } from "../../core/error.js";
import type { Raster, Rectangle } from "../../raster/raster.js";
import type { ReadOptions } from "./scan.js";

/** What became of a damaged picture's pixels. */
export interface Loss {
  /** The parts that could not be decoded. Those of a bitmap start on a byte. */
  lost: Rectangle[];
  /** Rows that were decoded, but from data that is not to be trusted. */
  doubtfulRows?: number;
}

/** Reads a picture or, if it is damaged and the options ask for that, as much of it as `salvage` can. */
export async function orSalvage<T>(
  options: ReadOptions,
  read: () => Promise<T>,
  salvage: (damage: JpmError) => Promise<T>,
): Promise<T> {
  try {
    return await read();
  } catch (damage) {
    if (!options.salvage || !hasCode(damage, "damaged")) throw damage;
    return salvage(damage).catch((error) => {
      throw hasCode(error, "damaged", "unsupported") ? damage : error;
    });
  }
}

export function rowsFrom(y: number, { width, height }: Pick<Raster, "width" | "height">): Rectangle {
  return { x: 0, y, width, height: Math.max(0, height - y) };
}

function whiten(raster: Raster, { x, y, width, height }: Rectangle): void {
  for (let row = y; row < y + height; row++) {
    if (raster.kind === "bitmap") {
      raster.data.fill(0, row * raster.stride + (x >> 3), row * raster.stride + Math.ceil((x + width) / 8));
    } else {
      const start = (row * raster.width + x) * raster.components;
      raster.data.fill(2 ** raster.depth - 1, start, start + width * raster.components);
    }
  }
}

/** The share is rounded down, so that a picture which lost anything never reads as whole. */
export function shareOf(kept: number, total: number, unit: string): string {
  return `${kept} of ${total} ${unit} (${Math.floor((1000 * kept) / total) / 10}%)`;
}

/** Paints the lost parts white, in place, and says how much was kept. If that is nothing, the damage stands. */
export function settleLoss(
  raster: Raster,
  { lost, doubtfulRows = 0 }: Loss,
  damage: JpmError,
  { warn }: ReadOptions,
): void {
  const area = lost.reduce((sum, { width, height }) => sum + width * height, 0);
  const kept = raster.height - Math.ceil(area / raster.width);
  if (kept <= 0) throw damage;
  for (const part of lost) whiten(raster, part);
  // The damage lies somewhere, even if no row could be blamed for it.
  const doubtful = doubtfulRows > 0 ? Math.min(kept, Math.ceil(doubtfulRows)) : area === 0 ? "some" : undefined;
  const doubt = doubtful ? `, of which ${doubtful} may be wrong` : "";
  warn(
    `${damage.reason}; salvaged ${shareOf(kept, raster.height, "rows")}${doubt}${area > 0 ? "; the rest is white" : ""}`,
  );
}

/** As much as some compressed data gives. */
export interface Expanded {
  bytes: Uint8Array;
  /** The data breaks its format's rules, so what it gave before that was noticed may be wrong too. */
  isSpoilt: boolean;
}

/** What was inflated into the chunk in which an error is found is lost, so the chunks are small. */
const INFLATED_CHUNK_BYTES = 4096;

/** Inflates up to `size` bytes of a zlib stream that may be cut short or spoilt. */
export function inflateLeniently(data: Uint8Array, size: number): Promise<Expanded> {
  const bytes = new Uint8Array(size);
  let [length, isSpoilt] = [0, false];
  return new Promise((resolve) => {
    const stream = createInflate({ chunkSize: INFLATED_CHUNK_BYTES, finishFlush: constants.Z_SYNC_FLUSH });
    stream.on("data", (chunk: Uint8Array) => {
      if (length < size) bytes.set(chunk.subarray(0, size - length), length);
      length += chunk.length;
      if (length > size) stream.destroy();
    });
    stream.on("error", () => {
      isSpoilt = true;
    });
    stream.on("close", () => resolve({ bytes: bytes.subarray(0, length), isSpoilt: isSpoilt || length > size }));
    stream.end(data);
  });
}
