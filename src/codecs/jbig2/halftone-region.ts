import { type Bitmap, createBitmap } from "../../raster/raster.js";
import { decodeMmr } from "../fax/decode.js";
import { BitReader, damaged } from "./bit-reader.js";
import { copyPart, draw, fillBlack, OPERATORS, pixelAt } from "./bitmap.js";
import { bitsFor } from "./field-decoders.js";
import { GenericDecoder } from "./generic-region.js";
import { MqDecoder } from "./mq-decoder.js";
import { costOf, STEPS, stepsToDraw, type WorkBudget } from "./work-budget.js";

/** Decodes a pattern dictionary segment (T.88 7.4.4 and 6.7.5). */
export function decodePatterns(data: Uint8Array, budget: WorkBudget): Bitmap[] {
  const reader = new BitReader(data);
  const [flags, width, height] = reader.bytes(3);
  const count = reader.unsigned(32) + 1;
  if (width === 0 || height === 0) throw damaged("has patterns of no size");
  budget.count("symbols", count);
  budget.hold(count * costOf(width, height));
  budget.admit(count * width, height);
  budget.take(count * (STEPS.symbol + stepsToDraw({ width, height })));
  let collective: Bitmap;
  if (flags & 1) collective = decodeMmr(reader.rest(), count * width, height).bitmap;
  else {
    collective = createBitmap(count * width, height);
    new GenericDecoder((flags >> 1) & 3, [{ x: -width, y: 0 }], budget).decode(
      new MqDecoder(reader.rest()),
      collective,
    );
  }
  return Array.from({ length: count }, (_, i) => copyPart(createBitmap(width, height), collective, i * width, 0));
}

/** Where the patterns go. The origin and the step are in 256ths of a pixel. */
interface Grid {
  columns: number;
  rows: number;
  x: number;
  y: number;
  stepX: number;
  stepY: number;
}

function forEachCell(grid: Grid, visit: (column: number, row: number, x: number, y: number) => void): void {
  const { columns, rows, x, y, stepX, stepY } = grid;
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      const left = Math.floor((x + row * stepY + column * stepX) / 256);
      visit(column, row, left, Math.floor((y + row * stepX - column * stepY) / 256));
    }
  }
}

/** The cells whose patterns lie wholly outside the region (6.6.5.1). */
function cellsOutside(grid: Grid, pattern: Bitmap, region: Bitmap): Bitmap {
  const outside = createBitmap(grid.columns, grid.rows);
  forEachCell(grid, (column, row, x, y) => {
    if (x + pattern.width <= 0 || x >= region.width || y + pattern.height <= 0 || y >= region.height) {
      outside.data[row * outside.stride + (column >> 3)] |= 0x80 >> (column & 7);
    }
  });
  return outside;
}

/** The Gray-coded bit planes of the cells' values, highest first (Annex C). */
function decodePlanes(
  reader: BitReader,
  flags: number,
  count: number,
  grid: Grid,
  skip: Bitmap | undefined,
  budget: WorkBudget,
): Bitmap[] {
  const coder = new MqDecoder(reader.rest());
  const generic = new GenericDecoder((flags >> 1) & 3, [], budget);
  return Array.from({ length: count }, () => {
    if (flags & 1) {
      const { bitmap, bytesRead } = decodeMmr(reader.rest(), grid.columns, grid.rows);
      reader.bytes(bytesRead);
      return bitmap;
    }
    const plane = createBitmap(grid.columns, grid.rows);
    generic.decode(coder, plane, false, skip);
    return plane;
  });
}

/** Decodes a halftone region segment (7.4.5 and 6.6.5), from its flags on, into a white bitmap. */
export function decodeHalftoneRegion(
  reader: BitReader,
  region: Bitmap,
  patterns: Bitmap[] | undefined,
  budget: WorkBudget,
): void {
  if (!patterns) throw damaged("has a halftone with no patterns");
  const flags = reader.unsigned(8);
  const operator = (flags >> 4) & 7;
  if (operator > OPERATORS.replace) throw damaged("has an unknown combination operator");
  const grid: Grid = {
    columns: reader.unsigned(32),
    rows: reader.unsigned(32),
    x: reader.signed(32),
    y: reader.signed(32),
    stepX: reader.unsigned(16),
    stepY: reader.unsigned(16),
  };
  if (flags & 0x80) fillBlack(region);
  const cells = grid.columns * grid.rows;
  if (cells === 0) return;
  const depth = bitsFor(patterns.length);
  budget.count("instances", cells);
  budget.spend(depth * costOf(grid.columns, grid.rows) + cells * costOf(patterns[0].width, patterns[0].height));
  budget.take(cells * (STEPS.instance / 2 + depth + stepsToDraw(patterns[0], operator)));
  const skip = flags & 8 ? cellsOutside(grid, patterns[0], region) : undefined;
  const planes = decodePlanes(reader, flags, depth, grid, skip, budget);
  forEachCell(grid, (column, row, x, y) => {
    let value = 0;
    for (const plane of planes) value = (value << 1) | ((value & 1) ^ pixelAt(plane, column, row));
    if (value >= patterns.length) throw damaged("uses a pattern that it has not defined");
    draw(region, patterns[value], x, y, operator);
  });
}
