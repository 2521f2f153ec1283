// Fetches of a codestream only what one view needs, by following its headers (T.800 A.4 and B.10).
import { concatBytes, viewOf } from "../../core/bytes.js";
import type { Limits } from "../../core/limits.js";
import type { Rectangle } from "../../raster/raster.js";
import { type Bounds, cellsOver, divide, heightOf, isEmpty, overlap, subbandOf, widen, widthOf } from "./bounds.js";
import {
  type CodestreamTile,
  componentParameters,
  isHighThroughput,
  type ParsedStream,
  parseCodestream,
  possibleReduction,
  TILE_PART_HEADER_BYTES,
} from "./codestream.js";
import {
  COST,
  type LaidOutComponent,
  layerCount,
  listPrecincts,
  type Precinct,
  packetsOf,
  type ReceivedBlock,
  readPacketHeader,
  type Spend,
} from "./packet-reader.js";
import { BLOCK_STYLE, damaged, FieldReader, MARKER, readImageGrid } from "./parameters.js";
import { type RemoteStream, type Span, SparseStream } from "./sparse-stream.js";
import { type Band, layOut, precinctBlocks } from "./subbands.js";
import { workMeter } from "./tile-reader.js";
import { liftingSteps } from "./wavelet.js";

const PLT = 0xff58;
/** Where a tile-part's header has its tile's number, and its length. */
const [TILE_INDEX_AT, PART_LENGTH_AT] = [4, 6];
/** Bytes that are fetched beyond a header, in the hope that they hold the next. */
const READ_AHEAD = 4096;
/** Along a run of small packets, each read reaches further by this share of the bytes that have been passed. */
const READ_AHEAD_SHARE = 0.15;
/** Ample room for a code-block in a packet's header, in bytes, and for one that has a length for each pass. */
const [BLOCK_HEADER_BYTES, SEGMENTED_BLOCK_HEADER_BYTES] = [8, 80];
/** A view that needs more than this share of the samples gets the whole stream, in one request. */
const MAX_SHARE = 0.5;
const EMPTY_PACKET = Uint8Array.of(0);

interface TilePart {
  tile: number;
  header: Uint8Array;
  data: Span;
  /** The lengths of its packets, if it states them. */
  packetLengths: number[];
  /** Its packets in the result, up to the tile's last that is needed. */
  packets: Uint8Array[];
}

/** The code-blocks that are needed of each band, as columns and rows. */
type NeededBlocks = Map<Band<ReceivedBlock>, Bounds>;

/** Passes over marker segments from `start` up to the marker `last`, and returns where that is. */
async function skipSegments(
  source: SparseStream,
  start: number,
  last: number,
  onSegment?: (marker: number, contents: Uint8Array) => void,
): Promise<number> {
  for (let at = start; ; ) {
    const fields = new FieldReader(await source.peek(at, 4, READ_AHEAD));
    const marker = fields.uint(2);
    if (marker === last) return at;
    const length = 2 + fields.uint(2);
    if (marker < 0xff40 || length < 4) throw damaged("has stray bytes in a header");
    const segment = await source.peek(at, length, READ_AHEAD);
    onSegment?.(marker, segment.subarray(4, length));
    at += length;
  }
}

/** Adds the lengths in a PLT segment, which have seven bits to a byte (A.7.3). */
function readPacketLengths(contents: Uint8Array, lengths: number[]): void {
  let length = 0;
  for (const byte of contents.subarray(1)) {
    length = length * 0x80 + (byte & 0x7f);
    if (byte > 0x7f) continue;
    lengths.push(length);
    length = 0;
  }
}

async function readTileParts(source: SparseStream, first: number): Promise<TilePart[]> {
  const parts: TilePart[] = [];
  const last = source.bytes.length - 2;
  for (let at = first; at < last; ) {
    const start = await source.peek(at, TILE_PART_HEADER_BYTES, READ_AHEAD);
    if (new FieldReader(start).isAt(MARKER.eoc)) break;
    if (!new FieldReader(start).isAt(MARKER.sot) || start.length < TILE_PART_HEADER_BYTES)
      throw damaged("lacks a tile");
    const end = at + (viewOf(start).getUint32(PART_LENGTH_AT) || last - at);
    const lengths: number[] = [];
    const onSegment = (marker: number, contents: Uint8Array): void => {
      if (marker === PLT) readPacketLengths(contents, lengths);
    };
    const dataStart = 2 + (await skipSegments(source, at, MARKER.sod, onSegment));
    if (dataStart > end || end > source.bytes.length) throw damaged("is cut short");
    parts.push({
      tile: viewOf(start).getUint16(TILE_INDEX_AT),
      header: source.bytes.slice(at, dataStart),
      data: [dataStart, end],
      packetLengths: lengths.reduce((sum, length) => sum + length, 0) === end - dataStart ? lengths : [],
      packets: [],
    });
    at = end;
  }
  return parts;
}

/** The codestream with the packets that its parts have been given. */
function assemble(mainHeader: Uint8Array, parts: readonly TilePart[]): Uint8Array {
  const pieces = parts.flatMap(({ header, packets }) => {
    viewOf(header).setUint32(
      PART_LENGTH_AT,
      packets.reduce((sum, { length }) => sum + length, header.length),
    );
    return [header, ...packets];
  });
  return concatBytes([mainHeader, ...pieces, Uint8Array.of(MARKER.eoc >> 8, MARKER.eoc & 0xff)]);
}

/** The code-blocks that `Synthesis` reads to make `area`, which is on the grid halved `reduction` times. */
function neededBlocks(components: readonly LaidOutComponent[], area: Bounds, reduction: number): NeededBlocks {
  const needed: NeededBlocks = new Map();
  for (const { dx, dy, coding, resolutions } of components) {
    let window = widen(divide(area, dx, dy), 1);
    for (const { index, bounds, bands } of resolutions.slice(0, coding.levels - reduction + 1).reverse()) {
      const reach = overlap(widen(window, liftingSteps(coding.reversible)), bounds);
      for (const band of bands) {
        const part = index === 0 ? reach : subbandOf(reach, band.orientation);
        needed.set(band, cellsOver(part, band.blockWidth, band.blockHeight));
      }
      window = subbandOf(reach, 0);
    }
  }
  return needed;
}

/** Follows the packets of one tile, and fetches those that bear on an area. */
class TileFetcher {
  private readonly components: LaidOutComponent[];
  private readonly needed: NeededBlocks;
  /** What is needed and has not been asked for yet. */
  private readonly wanted: Span[] = [];

  constructor(
    private readonly source: SparseStream,
    private readonly stream: ParsedStream,
    private readonly tile: CodestreamTile,
    view: { area: Bounds; reduction: number },
    private readonly spend: Spend,
  ) {
    this.components = stream.grid.components.map((component, index) => {
      const { coding } = componentParameters(stream, tile, index);
      spend(COST.record * (coding.levels + 1));
      return { ...component, coding, resolutions: layOut(divide(tile.bounds, component.dx, component.dy), coding) };
    });
    this.needed = neededBlocks(this.components, view.area, view.reduction);
  }

  /** Each band of a precinct, with all its code-blocks and those that are needed. */
  private blocksOf({
    component,
    resolution,
    column,
    row,
  }: Precinct): { band: Band<ReceivedBlock>; all: Bounds; needed: Bounds }[] {
    const level = this.components[component].resolutions[resolution];
    return level.bands.map((band) => {
      const all = precinctBlocks(level, band, column, row);
      return { band, all, needed: overlap(all, this.needed.get(band) ?? { x0: 0, y0: 0, x1: 0, y1: 0 }) };
    });
  }

  /** Reads the header of the packet at `start`, notes the needed code-blocks' data, and returns the packet's end. */
  private async readPacket(precinct: Precinct, start: number, ahead: number): Promise<number> {
    const component = this.components[precinct.component];
    const bands = this.blocksOf(precinct);
    const isSegmented = component.coding.blockStyle & (BLOCK_STYLE.bypass | BLOCK_STYLE.endsEachPass);
    const blocks = bands.reduce((sum, { all }) => sum + widthOf(all) * heightOf(all), 2);
    const room = blocks * (isSegmented ? SEGMENTED_BLOCK_HEADER_BYTES : BLOCK_HEADER_BYTES);
    const header = new FieldReader(await this.source.peek(start, room, ahead, this.wanted));
    if (header.isAt(MARKER.sop)) header.take(6);
    const contributions = readPacketHeader(header, precinct, component, this.spend);
    // An end marker of the header that was just out of reach would have been taken for data.
    if (header.left < 2 && start + header.bytes.length < this.source.bytes.length)
      throw damaged("has too long a packet header");

    const segments = new Set<unknown>();
    for (const { band, needed } of bands) {
      for (let row = needed.y0; row < needed.y1; row++) {
        for (let column = needed.x0; column < needed.x1; column++)
          for (const segment of band.blocks.get(row)?.get(column)?.segments ?? []) segments.add(segment);
      }
    }
    let at = start + header.offset;
    for (const { segment, length } of contributions) {
      if (segments.has(segment)) this.wanted.push([at, at + length]);
      at += length;
    }
    return at;
  }

  /** Gives each of the tile's parts its packets. A precinct that is not needed has empty ones. */
  async fetchInto(parts: readonly TilePart[]): Promise<void> {
    const { source, stream, tile, spend } = this;
    const precincts = listPrecincts(tile, this.components, spend);
    const needed = new Set(precincts.filter((one) => this.blocksOf(one).some(({ needed }) => !isEmpty(needed))));
    const isListed = parts.every(({ packetLengths, data }) => packetLengths.length > 0 || data[0] === data[1]);
    let left = needed.size * layerCount(stream, tile);
    let [index, at] = [0, parts[0].data[0]];
    for (const precinct of packetsOf(stream, tile, precincts, spend)) {
      while (at === parts[index]?.data[1]) at = parts[++index]?.data[0] ?? -1;
      if (left === 0 || index === parts.length) break;
      const { data, packets, packetLengths } = parts[index];
      const isNeeded = needed.has(precinct);
      // A precinct that spans the whole level is worth reading by its code-blocks, whose lengths only its header has.
      const isSmall = this.components[precinct.component].coding.precinctSizes.length > 0;
      const skipsHeader = isListed && (isSmall || !isNeeded);
      const isInRun = source.heldFrom(Math.max(0, at - READ_AHEAD)).length > 0;
      const reach = Math.max(READ_AHEAD, isInRun ? Math.round((at - data[0]) * READ_AHEAD_SHARE) : 0);
      // What follows the last packet is of no use.
      const ahead = left > 1 ? reach : 0;
      const end = skipsHeader ? at + packetLengths[packets.length] : await this.readPacket(precinct, at, ahead);
      if (!(end <= data[1])) throw damaged("has a packet that runs past its tile");
      if (skipsHeader && isNeeded) this.wanted.push([at, end]);
      packets.push(isNeeded ? source.bytes.subarray(at, end) : EMPTY_PACKET);
      if (isNeeded) left--;
      at = end;
    }
    await source.fetch(this.wanted);
  }
}

function shareOf(part: Bounds, whole: Bounds): number {
  return (widthOf(part) * heightOf(part)) / (widthOf(whole) * heightOf(whole));
}

/**
 * A codestream that our decoder turns into the same samples as the whole one, within `region` and at `reduction`.
 * Elsewhere its samples mean nothing. It is `undefined` if the whole would cost little more.
 */
export async function fetchPart(
  remote: RemoteStream,
  { region: { x, y, width, height }, reduction: wanted }: { region: Rectangle; reduction: number },
  limits?: Partial<Limits>,
): Promise<Uint8Array | undefined> {
  const { bounds, firstTile, components } = readImageGrid(new FieldReader(remote.start));
  const onGrid = overlap(bounds, {
    x0: bounds.x0 + x,
    y0: bounds.y0 + y,
    x1: bounds.x0 + x + width,
    y1: bounds.y0 + y + height,
  });
  const isWorthIt = (reduction: number): boolean => shareOf(onGrid, bounds) / 4 ** reduction <= MAX_SHARE;
  const halvings = components.every(({ depth }) => depth > 1) ? wanted : 0;
  if (!isWorthIt(halvings)) return undefined;

  const source = new SparseStream(remote);
  const mainHeader = source.bytes.subarray(0, await skipSegments(source, 2, MARKER.sot));
  const parts = await readTileParts(source, mainHeader.length);
  const stream = parseCodestream(assemble(mainHeader, parts));
  const reduction = possibleReduction(stream, halvings);
  const hasPackedHeaders = [stream.main, ...stream.tiles.map(({ header }) => header)].some(
    ({ packedHeaders }) => packedHeaders.length > 0,
  );
  if (hasPackedHeaders || isHighThroughput(stream) || !isWorthIt(reduction)) return undefined;

  // The coarse levels of one tile take at least their share of the samples, so that much need not wait for its headers.
  const isCoarseFirst =
    stream.main.coding.progression.order[0] === "R" || stream.main.coding.progression.order === "LRCP";
  if (isCoarseFirst && shareOf(overlap(firstTile, onGrid), bounds) === 1)
    await source.fetch([[0, Math.floor(remote.length / stream.main.coding.progression.layers / 4 ** reduction)]]);

  const spend = workMeter(limits);
  const byTile = new Map<number, TilePart[]>();
  for (const part of parts) if (!byTile.get(part.tile)?.push(part)) byTile.set(part.tile, [part]);
  const needed = widen(divide(onGrid, 2 ** reduction), 1);
  // The parser lists tiles in the order of their first parts, as the map does.
  await Promise.all(
    [...byTile.values()].map(async (own, index) => {
      const tile = stream.tiles[index];
      const area = overlap(divide(tile.bounds, 2 ** reduction), needed);
      if (!isEmpty(area)) await new TileFetcher(source, stream, tile, { area, reduction }, spend).fetchInto(own);
    }),
  );
  return source.isWhole ? undefined : assemble(mainHeader, parts);
}
