// Splits a codestream into its headers and its tiles' data (T.800 annex A).
import { concatBytes } from "../../core/bytes.js";
import { hasCode } from "../../core/error.js";
import { type Bounds, heightOf, overlap, widthOf } from "./bounds.js";
import {
  BLOCK_STYLE,
  type ComponentCoding,
  damaged,
  FieldReader,
  type ImageGrid,
  MARKER,
  type Progression,
  type Quantisation,
  readComponentCoding,
  readImageGrid,
  readProgression,
  readQuantisation,
  readTileCoding,
  type TileCoding,
  unsupported,
} from "./parameters.js";

/** What the main header says, or all the tile-part headers of one tile. The maps are by component. */
interface CodingHeader {
  coding?: TileCoding;
  quantisation?: Quantisation;
  componentCodings: Map<number, ComponentCoding>;
  componentQuantisations: Map<number, Quantisation>;
  regionShifts: Map<number, number>;
  progressions: Progression[];
  /** Packet headers that are kept apart from their packets. */
  packedHeaders: Uint8Array[];
}

export interface CodestreamTile {
  bounds: Bounds;
  header: CodingHeader;
  parts: Uint8Array[];
}

export interface ParsedStream {
  grid: ImageGrid;
  main: CodingHeader & Required<Pick<CodingHeader, "coding" | "quantisation">>;
  tiles: CodestreamTile[];
  /** Whether it has its end marker. If so, packets that are left out were left out on purpose. */
  isClosed: boolean;
}

const MAX_TILES = 65_535;
export const TILE_PART_HEADER_BYTES = 12;

function emptyHeader(): CodingHeader {
  return {
    componentCodings: new Map(),
    componentQuantisations: new Map(),
    regionShifts: new Map(),
    progressions: [],
    packedHeaders: [],
  };
}

function readSegment(header: CodingHeader, marker: number, fields: FieldReader, indexBytes: number): void {
  switch (marker) {
    case MARKER.cod:
      header.coding = readTileCoding(fields);
      break;
    case MARKER.coc:
      header.componentCodings.set(fields.uint(indexBytes), readComponentCoding(fields, fields.uint(1)));
      break;
    case MARKER.qcd:
      header.quantisation = readQuantisation(fields);
      break;
    case MARKER.qcc:
      header.componentQuantisations.set(fields.uint(indexBytes), readQuantisation(fields));
      break;
    case MARKER.rgn:
      header.regionShifts.set(fields.uint(indexBytes), fields.take(2)[1]);
      break;
    case MARKER.poc:
      while (fields.left > 0) header.progressions.push(readProgression(fields, indexBytes));
      break;
    case MARKER.ppm:
    case MARKER.ppt:
      header.packedHeaders.push(fields.take(fields.left).subarray(1));
      break;
    default:
      if (marker >= 0xff70 && marker <= 0xff79) throw unsupported("extensions of Part 2");
  }
}

/** Reads marker segments into `header` until the marker `end` is next. */
function readHeader(stream: FieldReader, header: CodingHeader, end: number, grid: ImageGrid): void {
  while (!stream.isAt(end)) {
    const marker = stream.uint(2);
    if (marker < 0xff30) throw damaged("has stray bytes in a header");
    // Table A.1 reserves these as markers with no segment.
    if (marker > 0xff3f) readSegment(header, marker, stream.segment(), grid.components.length > 256 ? 2 : 1);
  }
}

function tileGrid({ bounds, firstTile }: ImageGrid): { count: number; boundsOf(index: number): Bounds } {
  const [width, height] = [widthOf(firstTile), heightOf(firstTile)];
  const columns = Math.ceil((bounds.x1 - firstTile.x0) / width);
  const count = columns * Math.ceil((bounds.y1 - firstTile.y0) / height);
  if (count > MAX_TILES) throw damaged(`has ${count} tiles`);
  const boundsOf = (index: number): Bounds => {
    const [x0, y0] = [firstTile.x0 + (index % columns) * width, firstTile.y0 + Math.floor(index / columns) * height];
    return overlap({ x0, y0, x1: x0 + width, y1: y0 + height }, bounds);
  };
  return { count, boundsOf };
}

/** A tile-part of length 0 runs to the end marker, which cannot occur in coded data. */
function lengthOfLastPart({ bytes, offset }: FieldReader): number {
  for (let at = bytes.length - 2; at >= offset; at--) {
    if (bytes[at] === 0xff && bytes[at + 1] === (MARKER.eoc & 0xff)) return at - offset;
  }
  return bytes.length - offset;
}

/** Reads tile-parts into `tiles`. One that is cut short is kept as far as it goes, before the failure is thrown. */
function readTileParts(
  stream: FieldReader,
  grid: ImageGrid,
  main: CodingHeader,
  tiles: Map<number, CodestreamTile>,
): void {
  const { count, boundsOf } = tileGrid(grid);
  const packedHeaders = new FieldReader(concatBytes(main.packedHeaders));
  while (stream.isAt(MARKER.sot)) {
    stream.uint(2);
    const fields = stream.segment();
    const [index, stated] = [fields.uint(2), fields.uint(4)];
    if (index >= count) throw damaged(`has a tile numbered ${index} among ${count}`);
    const tile = tiles.get(index) ?? { bounds: boundsOf(index), header: emptyHeader(), parts: [] };
    tiles.set(index, tile);
    const length = stated ? stated - TILE_PART_HEADER_BYTES : lengthOfLastPart(stream);
    const part = new FieldReader(stream.take(Math.min(length, stream.left)));
    if (length === 0) continue;
    readHeader(part, tile.header, MARKER.sod, grid);
    tile.parts.push(part.bytes.subarray(part.offset + 2));
    if (main.packedHeaders.length > 0) tile.header.packedHeaders.push(packedHeaders.take(packedHeaders.uint(4)));
    if (part.bytes.length < length) throw damaged("is cut short");
  }
  if (tiles.size < count) throw damaged(`is cut short: it has ${tiles.size} of its ${count} tiles`);
}

/** With `isSalvaging`, damage after the main header ends the parsing without failing. */
export function parseCodestream(bytes: Uint8Array, isSalvaging = false): ParsedStream {
  const stream = new FieldReader(bytes);
  const grid = readImageGrid(stream);
  const main = emptyHeader();
  readHeader(stream, main, MARKER.sot, grid);
  const { coding, quantisation } = main;
  if (!coding || !quantisation) throw damaged("lacks its coding style or its quantisation");
  const tiles = new Map<number, CodestreamTile>();
  try {
    readTileParts(stream, grid, main, tiles);
  } catch (error) {
    if (!isSalvaging || !hasCode(error, "damaged")) throw error;
  }
  return {
    grid,
    main: { ...main, coding, quantisation },
    tiles: [...tiles.values()],
    isClosed: stream.isAt(MARKER.eoc),
  };
}

/** Whether any code-block uses the coder of Part 15 (T.814). */
export function isHighThroughput({ main, tiles }: ParsedStream): boolean {
  return [main, ...tiles.map(({ header }) => header)]
    .flatMap(({ coding, componentCodings }) => [coding?.component, ...componentCodings.values()])
    .some((coding) => (coding?.blockStyle ?? 0) & BLOCK_STYLE.highThroughput);
}

/** The parameters that apply to one component of a tile, by the precedence of A.6. */
export function componentParameters(
  { main }: ParsedStream,
  { header }: CodestreamTile,
  index: number,
): { coding: ComponentCoding; quantisation: Quantisation; regionShift: number } {
  const tileCoding = header.componentCodings.get(index) ?? header.coding?.component;
  const tileQuantisation = header.componentQuantisations.get(index) ?? header.quantisation;
  return {
    coding: tileCoding ?? main.componentCodings.get(index) ?? main.coding.component,
    quantisation: tileQuantisation ?? main.componentQuantisations.get(index) ?? main.quantisation,
    regionShift: header.regionShifts.get(index) ?? main.regionShifts.get(index) ?? 0,
  };
}

/** As many halvings as every tile has levels for, and as leave the size what halving and rounding up would. */
export function possibleReduction({ grid, main, tiles }: ParsedStream, wanted: number): number {
  let reduction = Math.floor(wanted);
  for (const { coding, componentCodings } of [main, ...tiles.map((tile) => tile.header)]) {
    reduction = Math.min(reduction, coding?.component.levels ?? reduction);
    for (const { levels } of componentCodings.values()) reduction = Math.min(reduction, levels);
  }
  while (grid.bounds.x0 % 2 ** reduction > 0 || grid.bounds.y0 % 2 ** reduction > 0) reduction--;
  return reduction;
}
