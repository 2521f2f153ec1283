import type { Line } from "../../../htx/layout.js";
import type { Word } from "../../../htx/word-boxes.js";
import { isRightToLeft } from "../../../htx/writing-systems.js";
import { runsOf } from "../direction.js";
import { invert, multiply, type PdfMatrix, quarterTurns, transformBounds } from "../geometry.js";
import { type HiddenFont, METRICS } from "./font.js";
import { operation, real } from "./syntax.js";

/** These are multiples of the font size. Extractors join words across a narrower gap, and drop narrower letters. */
const MIN_GAP = 0.12;
const MIN_ADVANCE = 0.12;

const ADVANCE = METRICS.advance / 1000;
const DESCENT = METRICS.descent / 1000;

/** A word in its line's own space, where x runs in reading order and y is up. */
interface WordCell {
  characters: string[];
  spaceAfter: boolean;
  start: number;
  end: number;
  bottom: number;
  height: number;
}

interface TextRow {
  line: Line;
  cells: WordCell[];
  size: number;
}

/** Maps a line's space to the page. Vertical text is level text rotated, and right-to-left text is mirrored. */
function spaceOf({ angle, rtl }: Line): PdfMatrix {
  return multiply([rtl ? -1 : 1, 0, 0, 1, 0, 0], quarterTurns(Math.round(angle / 90)));
}

/** Words with no positions of their own are set as one, which takes much less room. */
function piecesOf({ words, text, box, rtl }: Line): Pick<Word, "text" | "box" | "spaceAfter">[] {
  const isWhole = words.every((word) => word.estimated && (rtl || !isRightToLeft(word.text)));
  return isWhole ? [{ text, box, spaceAfter: false }] : words;
}

function cellsOf(line: Line): WordCell[] {
  const toLine = invert(spaceOf(line));
  return piecesOf(line)
    .map(({ text, spaceAfter, box: [left, top, right, bottom] }) => {
      const box = transformBounds({ x: left, y: -bottom, width: right - left, height: bottom - top }, toLine);
      const start = box.x;
      // PDF/A does not let a glyph stand for these.
      const characters = [...text.replace(/[\p{Cc}\ufeff\ufffe]/gu, "")];
      const end = start + Math.max(1, box.width);
      return { characters, spaceAfter, start, end, bottom: box.y, height: Math.max(1, box.height) };
    })
    .filter(({ characters }) => characters.length > 0);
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

/**
 * Some extractors take the order of the glyphs in the file and others that on the page, so here both are right: the
 * glyphs come in logical order, and the pen moves leftwards. Marking each one keeps pdf.js from reversing them.
 */
function showRightToLeft(characters: string[], stretch: number, font: HiddenFont): string {
  const leftwards = operation("Tz", stretch);
  const runs = runsOf(characters, (character) => character).map(({ items, rtl }) => {
    if (rtl) return items.map((item) => `/Span BMC${font.encode([item])}Tj EMC\n`).join("");
    const skip = operation("TJ", [-METRICS.advance * items.length]);
    return `${skip}${operation("Tz", -stretch)}${font.encode(items)}Tj\n${leftwards}${skip}`;
  });
  return leftwards + runs.join("");
}

function showLine({ line, cells, size: lineSize }: TextRow, font: HiddenFont): string {
  settleGaps(cells, lineSize);
  let content = operation("Tm", ...spaceOf(line));
  let pen = { x: 0, y: 0, size: 0 };
  let floor = cells.reduce((least, { bottom }) => Math.min(least, bottom), Infinity);
  for (const { characters, spaceAfter, start, end, bottom, height } of cells) {
    // The line rises or sinks only as far as it must to hold the word, so it follows a skewed scan.
    const [low, high] = [bottom, bottom + height - lineSize].sort((a, b) => a - b);
    floor = Math.max(low, Math.min(high, floor));
    const advance = (end - start) / characters.length;
    const size = characters.length > 1 ? Math.min(lineSize, Math.ceil(advance / MIN_ADVANCE)) : lineSize;
    const rtl = characters.some(isRightToLeft) && (line.rtl || isRightToLeft(characters.join("")));
    const isAlong = rtl === line.rtl;
    const [x, y] = [isAlong ? start : end, Math.round(floor + DESCENT * lineSize)];
    if (size !== pen.size) content += operation("Tf", "/F", size);
    content += `${real(x - pen.x)} ${real(y - pen.y)} Td `;
    pen = { x, y, size };
    const exact = ((isAlong ? 100 : -100) * advance) / (ADVANCE * size);
    // Whole percentages take less room, and are exact enough for all but a long word.
    const stretch = Number(exact.toFixed(characters.length * size > 600 ? 2 : 0));
    const shown = spaceAfter ? [...characters, " "] : characters;
    content += rtl ? showRightToLeft(shown, stretch, font) : `${stretch} Tz${font.encode(shown)}Tj\n`;
  }
  return content;
}

function showParagraph(rows: TextRow[], font: HiddenFont): string {
  const usual = rows.map(({ size }) => size).sort((a, b) => a - b)[rows.length >> 1];
  // Extractors take a change of size for the end of a paragraph.
  const evened = rows.map((row) => (row.size > 0.6 * usual && row.size < 1.3 * usual ? { ...row, size: usual } : row));
  return `BT\n${evened.map((row) => showLine(row, font)).join("")}ET\n`;
}

/** The operators that set the lines invisibly, in page units, with the font named `F`. */
export function showText(lines: readonly Line[], font: HiddenFont): string {
  const paragraphs: TextRow[][] = [];
  for (const line of lines) {
    const cells = cellsOf(line);
    if (cells.length === 0) continue;
    paragraphs[line.paragraph] ??= [];
    paragraphs[line.paragraph].push({ line, cells, size: sizeOf(cells) });
  }
  return `3 Tr\n${paragraphs.map((rows) => showParagraph(rows, font)).join("")}`;
}
