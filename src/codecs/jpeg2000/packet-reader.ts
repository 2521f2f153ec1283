// Shares a tile's packets out among its code-blocks (T.800 B.9 and B.10).
import { concatBytes } from "../../core/bytes.js";
import { type Bounds, heightOf, widthOf } from "./bounds.js";
import type { CodestreamTile, ParsedStream } from "./codestream.js";
import { BLOCK_STYLE, type ComponentCoding, damaged, FieldReader, type GridComponent, MARKER } from "./parameters.js";
import { type PrecinctPlace, packetOrder } from "./progression.js";
import { addBlock, type Band, precinctBlocks, type ResolutionLevel } from "./subbands.js";
import { TagTree } from "./tag-tree.js";

/** Passes that are decoded in one go, and the pieces of their data that the layers brought. */
interface CodewordSegment {
  passes: number;
  isRaw: boolean;
  pieces: Uint8Array[];
}

/** What a packet's header announces for one segment. */
interface Contribution {
  segment: CodewordSegment;
  passes: number;
  length: number;
}

/** How many packets a damaged stream should have in the tiles that it has, and how many were read. */
export interface PacketCount {
  expected: number;
  read: number;
}

export interface ReceivedBlock {
  missingPlanes: number;
  passes: number;
  /** The bits in a segment's length field (Lblock, B.10.7.1). */
  lengthBits: number;
  segments: CodewordSegment[];
}

export interface LaidOutComponent extends GridComponent {
  coding: ComponentCoding;
  resolutions: ResolutionLevel<ReceivedBlock>[];
}

/** Counts work that a stream's structure asks for, whatever its picture's size, in the cost of so many samples. */
export type Spend = (samples: number) => void;

/**
 * These costs, in samples, are high enough that the default limit holds the structure to a few seconds and a few
 * hundred megabytes.
 */
export const COST = { visit: 16, record: 2000 } as const;

interface PrecinctBand {
  band: Band<ReceivedBlock>;
  cells: Bounds;
  inclusion: TagTree;
  missingPlanes: TagTree;
}

export interface Precinct extends PrecinctPlace {
  column: number;
  row: number;
  /** These are made when its first packet with any contents arrives. */
  bands?: PrecinctBand[];
}

/** The passes before the arithmetic coder may be bypassed (D.6). */
const ARITHMETIC_PASSES = 10;
/** A band has at most 31 bit-planes from its exponent, 7 guard bits and 255 of region shift. */
const MAX_MISSING_PLANES = 293;

/** The bits of one packet header, where a byte after FF holds seven. */
class HeaderBitReader {
  private readonly source: FieldReader;
  private byte = 0;
  private left = 0;

  constructor(source: FieldReader) {
    this.source = source;
  }

  readonly flag = (): boolean => {
    if (this.left === 0) {
      this.left = this.byte === 0xff ? 7 : 8;
      this.byte = this.source.uint(1);
    }
    return ((this.byte >> --this.left) & 1) === 1;
  };

  uint(bits: number): number {
    let value = 0;
    for (let i = 0; i < bits; i++) value = 2 * value + Number(this.flag());
    return value;
  }

  /** Reads the number of coding passes (table B.4). */
  passCount(): number {
    let count = 1;
    for (const bits of [1, 1, 2, 5, 7]) {
      const value = this.uint(bits);
      count += value;
      if (value < 2 ** bits - 1) break;
    }
    return count;
  }

  finish(): void {
    if (this.byte === 0xff) this.source.uint(1);
    if (this.source.isAt(MARKER.eph)) this.source.uint(2);
  }
}

function isRawPass(pass: number, style: number): boolean {
  return (style & BLOCK_STYLE.bypass) !== 0 && pass >= ARITHMETIC_PASSES && pass % 3 !== 0;
}

/** An HT block's first segment ends with the last clean-up pass before `end`, and a second has the rest (T.814 B.3). */
function startsSegment(pass: number, end: number, style: number): boolean {
  if (style & BLOCK_STYLE.highThroughput) return pass === 0 || pass === end - ((end - 1) % 3);
  return (
    pass === 0 || (style & BLOCK_STYLE.endsEachPass) !== 0 || isRawPass(pass, style) !== isRawPass(pass - 1, style)
  );
}

/** Reads what a packet brings to one block, and notes in `lengths` how many of its bytes go to which segment. */
function readContribution(bits: HeaderBitReader, block: ReceivedBlock, style: number, lengths: Contribution[]): void {
  const end = block.passes + bits.passCount();
  while (bits.flag()) block.lengthBits++;
  if (block.lengthBits > 32 || end > 3 * MAX_MISSING_PLANES) throw damaged("has a damaged packet header");
  while (block.passes < end) {
    const first = block.passes++;
    if (startsSegment(first, end, style))
      block.segments.push({ passes: 0, isRaw: isRawPass(first, style), pieces: [] });
    while (block.passes < end && !startsSegment(block.passes, end, style)) block.passes++;
    const segment = block.segments[block.segments.length - 1];
    const passes = block.passes - first;
    lengths.push({ segment, passes, length: bits.uint(block.lengthBits + 31 - Math.clz32(passes)) });
  }
}

/** The block at (x, y) of a precinct's band, if this packet brings it anything. */
function includedBlock(
  bits: HeaderBitReader,
  part: PrecinctBand,
  x: number,
  y: number,
  layer: number,
): ReceivedBlock | undefined {
  const [column, row] = [part.cells.x0 + x, part.cells.y0 + y];
  const known = part.band.blocks.get(row)?.get(column);
  if (known) return bits.flag() ? known : undefined;
  if (part.inclusion.code(x, y, layer + 1, bits.flag) > layer) return undefined;
  const missingPlanes = part.missingPlanes.code(x, y, MAX_MISSING_PLANES, bits.flag);
  const block = { missingPlanes, passes: 0, lengthBits: 3, segments: [] };
  addBlock(part.band, column, row, block);
  return block;
}

function bandsOf(precinct: Precinct, resolution: ResolutionLevel<ReceivedBlock>, spend: Spend): PrecinctBand[] {
  return resolution.bands.map((band) => {
    const cells = precinctBlocks(resolution, band, precinct.column, precinct.row);
    const [width, height] = [widthOf(cells), heightOf(cells)];
    spend(COST.record + 4 * COST.visit * width * height);
    return { band, cells, inclusion: new TagTree(width, height), missingPlanes: new TagTree(width, height) };
  });
}

export function readPacketHeader(
  source: FieldReader,
  precinct: Precinct,
  { coding, resolutions }: LaidOutComponent,
  spend: Spend,
): Contribution[] {
  const bits = new HeaderBitReader(source);
  const lengths: Contribution[] = [];
  if (bits.flag()) {
    precinct.bands ??= bandsOf(precinct, resolutions[precinct.resolution], spend);
    for (const part of precinct.bands) {
      const [width, height] = [widthOf(part.cells), heightOf(part.cells)];
      spend(COST.visit * width * height);
      for (let i = 0; i < width * height; i++) {
        const block = includedBlock(bits, part, i % width, Math.floor(i / width), precinct.layersDone);
        if (!block) continue;
        const before = lengths.length;
        readContribution(bits, block, coding.blockStyle, lengths);
        spend((COST.record / 8) * (lengths.length - before));
      }
    }
  }
  bits.finish();
  return lengths;
}

export function listPrecincts(tile: CodestreamTile, components: LaidOutComponent[], spend: Spend): Precinct[] {
  const list: Precinct[] = [];
  for (const [component, { dx, dy, coding, resolutions }] of components.entries()) {
    for (const { index: resolution, precincts, precinctWidth, precinctHeight } of resolutions) {
      spend(COST.record * widthOf(precincts) * heightOf(precincts));
      const scale = 2 ** (coding.levels - resolution);
      for (let row = precincts.y0; row < precincts.y1; row++) {
        const y = Math.max(tile.bounds.y0, row * precinctHeight * scale * dy);
        for (let column = precincts.x0; column < precincts.x1; column++) {
          const x = Math.max(tile.bounds.x0, column * precinctWidth * scale * dx);
          list.push({ component, resolution, x, y, layersDone: 0, column, row });
        }
      }
    }
  }
  return list;
}

export function layerCount(stream: ParsedStream, { header }: CodestreamTile): number {
  return (header.coding ?? stream.main.coding).progression.layers;
}

/** Yields the precinct of each of a tile's packets, in the order of the stream. */
export function* packetsOf(
  stream: ParsedStream,
  { header }: CodestreamTile,
  precincts: Precinct[],
  spend: Spend,
): Generator<Precinct> {
  const { progression: whole } = header.coding ?? stream.main.coding;
  const progressions = [header.progressions, stream.main.progressions].find((list) => list.length > 0) ?? [whole];
  for (const progression of progressions) {
    const layers = Math.min(progression.layers, whole.layers);
    spend(COST.record);
    yield* packetOrder(precincts, { ...progression, layers }, (visits) => spend(COST.visit * visits));
  }
}

/** Fills the `blocks` of every band. If it fails, they hold the passes whose data had arrived. */
export function readPackets(
  stream: ParsedStream,
  tile: CodestreamTile,
  components: LaidOutComponent[],
  spend: Spend,
  count: PacketCount = { expected: 0, read: 0 },
): void {
  const { header, parts } = tile;
  const data = new FieldReader(parts.length === 1 ? parts[0] : concatBytes(parts));
  const headers = header.packedHeaders.length > 0 ? new FieldReader(concatBytes(header.packedHeaders)) : data;
  const precincts = listPrecincts(tile, components, spend);
  count.expected += precincts.length * layerCount(stream, tile);
  for (const precinct of packetsOf(stream, tile, precincts, spend)) {
    if (headers.left === 0 && stream.isClosed) return;
    if (data.isAt(MARKER.sop)) data.take(6);
    const contributions = readPacketHeader(headers, precinct, components[precinct.component], spend);
    for (const { segment, passes, length } of contributions) {
      segment.pieces.push(data.take(length));
      segment.passes += passes;
    }
    count.read++;
  }
}
