// Keeps decoded layers between drawings, so that the second tile of a page does not decode its mask again.
import { LRUCache } from "lru-cache";
import pLimit from "p-limit";
import type { Codestream, Decoded, DecodeOptions, StreamShape } from "../codecs/codec.js";
import { decodeStream, inspectStream } from "../codecs/registry.js";
import { sameBytes } from "../core/bytes.js";
import { intersect, type Rectangle, type Samples } from "../raster/raster.js";

/** A JPEG 2000 level is decoded in square cells, as they come into view. Their sides are in its own pixels. */
const [MIN_CELL_SIDE, MAX_CELL_SIDE] = [256, 2048];
/** Each decoding reads all the packet headers and takes a whole raster, so a cell has about this much coded data. */
const CELL_BYTES = 64e3;
/** A level that has not been used for this long gives its memory back. */
const KEPT_MS = 120_000;
/** Each level counts as this much more, so that tiny layers cannot fill the cache without bound. */
const ENTRY_BYTES = 2000;
/** How many of a stream's bytes go into its key. They only spread the keys; all the bytes are compared. */
const SAMPLED_BYTES = 32;

type LevelOptions = DecodeOptions & { region: Rectangle };

function isBilevel({ components }: StreamShape): boolean {
  return components.length === 1 && components[0].depth === 1;
}

function rasterBytes(shape: StreamShape, reduction: number): number {
  const { width, height, components } = shape;
  const sampleBytes = components.some(({ depth }) => depth > 8) ? 2 : 1;
  const pixelBytes = isBilevel(shape) ? 1 / 8 : components.length * sampleBytes;
  return Math.ceil((width * height * pixelBytes) / 4 ** reduction);
}

function keyOf({ coder, width, height, components, data }: Codestream, { reduction, limits }: DecodeOptions): string {
  const sample = Array.from({ length: SAMPLED_BYTES }, (_, i) => data[Math.floor((i * data.length) / SAMPLED_BYTES)]);
  // The limits are part of the key, because only a decoder can tell whether a stream keeps to them.
  return JSON.stringify([coder, width, height, components, data.length, sample, reduction, limits]);
}

/** In pixels of the full-size layer. It is a power of two, so that cells end where code-blocks do. */
function cellSide({ data }: Codestream, { width, height }: StreamShape, reduction: number): number {
  const side = 2 ** Math.ceil(Math.log2((CELL_BYTES * width * height) / data.length) / 2);
  return Math.max(MIN_CELL_SIDE * 2 ** reduction, Math.min(side, MAX_CELL_SIDE * 2 ** reduction));
}

function copyPart(from: Samples, to: Samples, { x, y, width, height }: Rectangle): void {
  for (let row = y; row < y + height; row++) {
    const start = (row * from.width + x) * from.components;
    to.data.set(from.data.subarray(start, start + width * from.components), start);
  }
}

function scaled({ x, y, width, height }: Rectangle, factor: number): Rectangle {
  return { x: x * factor, y: y * factor, width: width * factor, height: height * factor };
}

/** One layer at one resolution, decoded as far as it has been needed. */
class Level {
  decoded: Decoded | undefined;
  /** The cells that have been decoded, each as `row × columns + column`. */
  private readonly cells = new Set<number>();
  private readonly oneAtATime = pLimit(1);

  constructor(
    readonly stream: Codestream,
    private readonly shape: StreamShape,
    private readonly reduction: number,
  ) {}

  get bytes(): number {
    const raster = this.decoded?.raster.data.byteLength ?? rasterBytes(this.shape, this.reduction);
    return raster + this.stream.data.length + ENTRY_BYTES;
  }

  read({ limits, region }: LevelOptions): Promise<Decoded> {
    const { stream, shape, reduction } = this;
    return this.oneAtATime(async () => {
      if (stream.coder === "jpeg2000" && !isBilevel(shape)) return this.fill(region, limits);
      // The other coders take most of the time of the whole picture to reach any part of it.
      this.decoded ??= await decodeStream(stream, { limits, reduction });
      return this.decoded;
    });
  }

  private async fill(region: Rectangle, limits: DecodeOptions["limits"]): Promise<Decoded> {
    const { stream, shape, reduction } = this;
    const side = cellSide(stream, shape, reduction);
    const columns = Math.ceil(shape.width / side);
    const missing: number[] = [];
    let [left, top, right, bottom] = [Infinity, Infinity, 0, 0];
    for (let row = Math.floor(region.y / side); row * side < region.y + region.height; row++) {
      for (let column = Math.floor(region.x / side); column * side < region.x + region.width; column++) {
        if (this.cells.has(row * columns + column)) continue;
        missing.push(row * columns + column);
        [left, top] = [Math.min(left, column), Math.min(top, row)];
        [right, bottom] = [Math.max(right, column + 1), Math.max(bottom, row + 1)];
      }
    }
    if (this.decoded && missing.length === 0) return this.decoded;
    const wanted = scaled({ x: left, y: top, width: right - left, height: bottom - top }, side);
    const fresh = await decodeStream(stream, { limits, reduction, region: wanted });
    if (this.decoded) {
      const raster = fresh.raster as Samples;
      const part = intersect(scaled(wanted, 2 ** -(fresh.reduction ?? 0)), { ...raster, x: 0, y: 0 });
      if (part) copyPart(raster, this.decoded.raster as Samples, part);
    }
    for (const cell of missing) this.cells.add(cell);
    this.decoded ??= fresh;
    return this.decoded;
  }
}

/**
 * Decoded layers, found by their coded bytes, so that it does not matter which file or thread a page came from.
 * A drawing has the same pixels with the cache as without it.
 */
export class LayerCache {
  private readonly levels: LRUCache<string, Level>;

  constructor(private readonly maxBytes: number) {
    this.levels = new LRUCache({ maxSize: maxBytes, ttl: KEPT_MS, ttlAutopurge: true, updateAgeOnGet: true });
  }

  /** As `decodeStream`. The raster is shared, and must not be changed. */
  async decode(stream: Codestream, options: LevelOptions): Promise<Decoded> {
    const { coder, width, height, components, data } = stream;
    // Colour tags depend on their mask as well as on their own bytes.
    if (coder === "t45") return decodeStream(stream, options);
    const reduction = coder === "jpeg2000" || coder === "jpeg" ? (options.reduction ?? 0) : 0;
    const shape = await inspectStream(stream);
    // A level that left no room for the page's other layers would be decoded whole for every tile.
    if (rasterBytes(shape, reduction) + data.length > (this.maxBytes * 3) / 4) return decodeStream(stream, options);
    const key = keyOf(stream, { ...options, reduction });
    let level = this.levels.get(key);
    if (!level || !sameBytes(level.stream.data, data)) {
      // The bytes are copied, since the caller may change them, or they may be a view of a whole file.
      level = new Level({ coder, width, height, components, data: new Uint8Array(data) }, shape, reduction);
      this.levels.set(key, level, { size: level.bytes });
    }
    const expected = level.bytes;
    const decoded = await level.read(options);
    // A stream with few resolution levels comes out larger than was asked for.
    if (level.bytes !== expected && this.levels.delete(key)) this.levels.set(key, level, { size: level.bytes });
    return decoded;
  }
}

/** The cache of this thread. It holds the masks of a hundred A4 pages at 300 dpi, or 32 megapixels of colour. */
export const threadLayerCache: LayerCache = new LayerCache(128e6);
