// Lays hidden text out in rows that extractors read whole and in order, whatever the OCR engine's boxes do.
import type { Line } from "../../../htx/layout.js";
import type { Word } from "../../../htx/word-boxes.js";
import { isRightToLeft } from "../../../htx/writing-systems.js";
import {
  boundsOf,
  invert,
  multiply,
  type PdfMatrix,
  type PdfPoint,
  quarterTurns,
  transform,
  transformBounds,
} from "../geometry.js";

// These are multiples of the font size.
/** Extractors join words across a narrower gap. */
const MIN_GAP = 0.12;
/** Poppler starts a new line at a baseline that is half the font size from the first, and then mixes the pieces. */
const MAX_DRIFT = 0.44;
/** A line that drifts no more than this is set level, since Poppler can take a lone raised word out of its line. */
const MAX_JITTER = 0.25;
/** The furthest that a word is moved to keep within that drift. It still covers the middle of its box. */
const MAX_SHIFT = 0.35;

/** A font size of more than this many times the distance between lines is cut down to that distance. */
const MAX_OVERLAP = 1.1;

/** A word in its line's own space, where x runs in reading order and y is up. */
interface WordCell {
  characters: string[];
  spaceAfter: boolean;
  start: number;
  end: number;
  bottom: number;
  height: number;
}

export interface TextRow {
  line: Line;
  cells: WordCell[];
  size: number;
  /** The row slopes too much to be kept near one baseline. */
  isSteep?: boolean;
}

/** Maps a line's space to the page. Vertical text is level text rotated, and right-to-left text is mirrored. */
export function spaceOf({ angle, rtl }: Line): PdfMatrix {
  return multiply([rtl ? -1 : 1, 0, 0, 1, 0, 0], quarterTurns(Math.round(angle / 90)));
}

/** The outline of a line in its own space, if it has a polygon or states a slant. */
function outlineOf(
  { polygon, angle, rtl, text, box: [left, top, right, bottom] }: Line,
  toLine: PdfMatrix,
): PdfPoint[] {
  const xy = polygon ?? [left, top, right, bottom];
  const points = xy.flatMap((x, index): PdfPoint[] => (index % 2 ? [] : [transform([x, -xy[index + 1]], toLine)]));
  if (polygon) return points;
  const { x, y, width, height } = boundsOf(points);
  const rise = (rtl ? -width : width) * Math.tan(((angle - 90 * Math.round(angle / 90)) * Math.PI) / 180);
  const own = height - Math.abs(rise);
  const start = y + Math.max(0, -rise);
  if (rise === 0 || own < width / text.length) return [];
  return [
    [x, start],
    [x + width, start + rise],
    [x + width, start + rise + own],
    [x, start + own],
  ];
}

/** Where an upright line at `x` passes through an outline. */
function sectionOf(outline: PdfPoint[], x: number): Pick<WordCell, "bottom" | "height"> | undefined {
  const crossings = outline.flatMap(([x0, y0], index): PdfPoint[] => {
    const [x1, y1] = outline[(index + 1) % outline.length];
    return x0 <= x === x1 <= x ? [] : [[x, y0 + ((y1 - y0) * (x - x0)) / (x1 - x0)]];
  });
  const { y, height } = boundsOf(crossings);
  return height >= 1 ? { bottom: Math.round(y), height: Math.round(height) } : undefined;
}

function cellsOf(line: Line): WordCell[] {
  const { words, rtl } = line;
  const toLine = invert(spaceOf(line));
  const isUnplaced = words.every((word) => word.estimated && (rtl || !isRightToLeft(word.text)));
  const outline = words.some((word) => word.estimated) ? outlineOf(line, toLine) : [];
  // Level words with no positions of their own are set as one, which takes much less room.
  const pieces: Word[] =
    isUnplaced && outline.length === 0 ? [{ text: line.text, box: line.box, spaceAfter: false }] : words;
  return pieces
    .map(({ text, spaceAfter, estimated, box: [left, top, right, bottom] }) => {
      const box = transformBounds({ x: left, y: -bottom, width: right - left, height: bottom - top }, toLine);
      const start = box.x;
      // PDF/A does not let a glyph stand for these.
      const characters = [...text.replace(/[\p{Cc}\ufeff\ufffe]/gu, "")];
      const end = start + Math.max(1, box.width);
      const section = estimated ? sectionOf(outline, (start + end) / 2) : undefined;
      return { characters, spaceAfter, start, end, bottom: box.y, height: Math.max(1, box.height), ...section };
    })
    .filter(({ characters }) => characters.length > 0);
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Picks one font size for a line, as extractors end a line where it changes. A drop cap or a blot is ignored. */
function sizeOf(cells: WordCell[]): number {
  const heights = cells.map(({ height }) => height).sort((a, b) => a - b);
  const tallest = heights.findLast((height) => height <= 1.7 * heights[Math.floor(heights.length * 0.7)]) as number;
  const top = cells.reduce((most, { bottom, height }) => Math.max(most, bottom + height), -Infinity);
  const whole = top - cells.reduce((least, { bottom }) => Math.min(least, bottom), Infinity);
  return whole <= 1.3 * tallest ? whole : tallest;
}

/** Opens a gap where a space belongs, and closes it where none does, whatever the boxes do. */
function settleGaps(cells: WordCell[], size: number): void {
  const gap = Math.ceil(MIN_GAP * size);
  for (const [index, next] of cells.slice(1).entries()) {
    const cell = cells[index];
    const middle = Math.round((cell.start + cell.end) / 2);
    if (!cell.spaceAfter) {
      if (next.start > cell.start && next.start < cell.end + 2 * size) cell.end = next.start;
    } else if (next.start < cell.end + gap && next.end > middle + gap) {
      cell.end = Math.max(middle, next.start - gap);
      next.start = Math.max(next.start, cell.end + gap);
    }
  }
}

/** The usual distance from the middle of a row's words to the words above or below them in another row. */
function pitchBetween(row: TextRow, other: TextRow | undefined): number {
  if (!other || spaceOf(other.line).join() !== spaceOf(row.line).join()) return Infinity;
  let next = 0;
  const distances = row.cells.flatMap(({ start, end, bottom, height }) => {
    while (next < other.cells.length && other.cells[next].end <= start) next++;
    const near = other.cells[next];
    return near && near.start < end ? Math.abs(near.bottom + near.height / 2 - bottom - height / 2) : [];
  });
  const pitch = median(distances);
  // No line is thinner than its letters are wide, so rows that close are two readings of one line.
  const letter = median(row.cells.map(({ start, end, characters }) => (end - start) / characters.length));
  return pitch > letter ? Math.ceil(pitch) : Infinity;
}

/** Boxes round slanted lines overlap. Text as high as they are would be read as one line with its neighbour. */
function keptApart(row: TextRow, index: number, rows: TextRow[]): TextRow {
  const size = Math.min(pitchBetween(row, rows[index - 1]), pitchBetween(row, rows[index + 1]));
  if (row.size <= MAX_OVERLAP * size) return row;
  const cells = row.cells.map((cell) =>
    cell.height > size ? { ...cell, bottom: cell.bottom + (cell.height - size) / 2, height: size } : cell,
  );
  return { ...row, cells, size };
}

/** Gives every word the height of the row, on a baseline that follows the words' slope. */
function settled({ line, cells, size }: TextRow): TextRow {
  settleGaps(cells, size);
  let floor = cells.reduce((least, { bottom }) => Math.min(least, bottom), Infinity);
  const floors = cells.map(({ bottom, height }) => {
    // The line rises or sinks only as far as it must to hold the word.
    const [low, high] = [bottom, bottom + height - size].sort((a, b) => a - b);
    floor = Math.max(low, Math.min(high, floor));
    return floor;
  });
  const { y: lowest, height: drift } = boundsOf(floors.map((y) => [0, y]));
  const shift = Math.max(0, drift <= MAX_JITTER * size ? drift : drift - Math.floor(MAX_DRIFT * size)) / 2;
  const isSteep = shift > MAX_SHIFT * size;
  const bottoms = isSteep ? floors : floors.map((y) => Math.max(lowest + shift, Math.min(lowest + drift - shift, y)));
  return {
    line,
    size,
    isSteep,
    cells: cells.map((cell, index) => ({ ...cell, bottom: bottoms[index], height: size })),
  };
}

/** The rows of each paragraph. */
export function paragraphsOf(lines: readonly Line[]): TextRow[][] {
  const rows = lines.flatMap((line) => {
    const cells = cellsOf(line);
    return cells.length > 0 ? { line, cells, size: sizeOf(cells) } : [];
  });
  const paragraphs: TextRow[][] = [];
  for (const row of rows.map(keptApart)) {
    paragraphs[row.line.paragraph] ??= [];
    paragraphs[row.line.paragraph].push(row);
  }
  return Object.values(paragraphs).map((paragraph) => {
    const usual = median(paragraph.map(({ size }) => size));
    // Extractors take a change of size for the end of a paragraph.
    return paragraph.map((row) =>
      settled(row.size > 0.6 * usual && row.size < 1.3 * usual ? { ...row, size: usual } : row),
    );
  });
}
