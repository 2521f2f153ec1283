import type { LineInput, WordInput } from "../../../htx/from-layout.js";
import type { Box } from "../../../htx/geometry.js";
import { normalAngle } from "../../../htx/geometry.js";
import { split } from "../../../htx/groups.js";
import { isChineseOrJapanese, isRightToLeft } from "../../../htx/writing-systems.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import { runsOf } from "../direction.js";
import { boundsOf, cornersOf, multiply, type PdfMatrix, transformBounds, UNIT_SQUARE } from "../geometry.js";
import { MOVES, type ShownGlyph } from "./graphics.js";
import type { PageGrid } from "./grid.js";

/** The gaps that separate words, lines and paragraphs, as multiples of the text's height. */
const WORD_GAP = 0.15;
const LINE_STEP = 0.6;
const PARAGRAPH_STEP = 2;

/** A glyph on the page, and in a space turned with its text, where x runs from `start` to `end`. */
interface Letter extends ShownGlyph {
  bounds: Rectangle;
  angle: number;
  start: number;
  end: number;
  middle: number;
  height: number;
}

function letterOf(glyph: ShownGlyph, toGrid: PdfMatrix): Letter {
  const cell = multiply(glyph.cell, toGrid);
  const [a, b, c, d] = cell;
  // Right-to-left text is often mirrored and an accent has no width, so the glyph's up direction decides the angle.
  const along = a * d - b * c < 0 ? Math.atan2(-b, a) : Math.atan2(b, -a);
  const radians = Math.hypot(a, b) > 1e-9 ? along : Math.atan2(-c, -d);
  const [cosine, sine] = [Math.cos(radians), Math.sin(radians)];
  const { x, y, width, height } = transformBounds(UNIT_SQUARE, multiply(cell, [cosine, sine, -sine, cosine, 0, 0]));
  const [bounds, angle] = [transformBounds(UNIT_SQUARE, cell), (radians * 180) / Math.PI];
  return { ...glyph, bounds, angle, start: x, end: x + width, middle: y + height / 2, height };
}

/** How far `next` lies below `last`, in heights of the text. */
function stepBetween(last: Letter, next: Letter): number {
  if (Math.abs(normalAngle(next.angle - last.angle)) > 20) return Infinity;
  const radians = (last.angle * Math.PI) / 180;
  const [dx, dy] = [
    next.bounds.x + next.bounds.width / 2 - last.bounds.x - last.bounds.width / 2,
    next.bounds.y + next.bounds.height / 2 - last.bounds.y - last.bounds.height / 2,
  ];
  return (dx * Math.sin(radians) + dy * Math.cos(radians)) / Math.max(last.height, next.height);
}

function startsLine(last: Letter, next: Letter): boolean {
  return next.isOurs ? next.move >= MOVES.matrix : Math.abs(stepBetween(last, next)) > LINE_STEP;
}

function startsParagraph([last]: Letter[], [next]: Letter[]): boolean {
  const step = stepBetween(last, next);
  return next.isOurs ? next.move === MOVES.block : step < 0 || step > PARAGRAPH_STEP;
}

const isBlank = ({ text }: Letter): boolean => /^\s+$/.test(text);

function startsWord(last: Letter, next: Letter): boolean {
  if (next.isOurs) return next.move >= MOVES.offset || last.text === " ";
  const gap = Math.max(next.start - last.end, last.start - next.end);
  // Some programs place each word by itself and write no spaces, so a smaller gap after a move also ends a word.
  const least = next.move > MOVES.none && last.move === MOVES.none ? WORD_GAP / 3 : WORD_GAP;
  return isBlank(last) || isBlank(next) || gap > least * Math.max(last.height, next.height);
}

const textOf = (letters: Letter[]): string => letters.map(({ text }) => text).join("");

/** Right-to-left text that runs rightwards in the file is in the order of the page, and has to be turned round. */
function inLogicalOrder<Item>(items: Item[], lettersOf: (item: Item) => Letter[]): Item[] {
  const text = (item: Item): string => textOf(lettersOf(item));
  if (lettersOf(items[0])[0].isOurs || !isRightToLeft(items.map(text).join(""))) return items;
  const telling = items.filter((item) => isRightToLeft(text(item)));
  const starts = (telling.length > 1 ? telling : items).map((item) => lettersOf(item)[0].start);
  if (starts[starts.length - 1] <= starts[0]) return items;
  return runsOf(items.toReversed(), text).flatMap((run) => (run.rtl ? run.items : run.items.toReversed()));
}

function wordOf(letters: Letter[], page: Rectangle): WordInput[] {
  const { isOurs } = letters[0];
  const inked = letters.filter((letter) => !isBlank(letter));
  const bounds = intersect(boundsOf(inked.flatMap((letter) => cornersOf(letter.bounds))), page);
  const spelling = textOf(inLogicalOrder(letters, (letter) => [letter]));
  const text = spelling.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "").replace(/^ +| +$/g, "");
  if (!bounds || inked.length === 0 || !text) return [];
  const box = [bounds.x, bounds.y, bounds.x + bounds.width, bounds.y + bounds.height].map(Math.round) as Box;
  return [{ text, box, spaceAfter: !isOurs || spelling.endsWith(" ") }];
}

function lineOf(letters: Letter[], page: Rectangle): LineInput {
  const groups = inLogicalOrder(split(letters, startsWord), (word) => word);
  const words = groups.flatMap((word) => wordOf(word, page));
  const text = words.map((word) => word.text).join(" ");
  const angle = normalAngle(Math.round(letters[0].angle));
  const vertical = letters[0].isVertical || (angle === -90 && isChineseOrJapanese(text));
  return { words, angle, vertical, rtl: isRightToLeft(text) };
}

/** Gathers glyphs into words, lines and paragraphs, in the order in which the file has them. */
export function linesOf(
  glyphs: ShownGlyph[],
  { toGrid, width, height }: Pick<PageGrid, "toGrid" | "width" | "height">,
): LineInput[] {
  const letters = glyphs
    .map((glyph) => letterOf(glyph, toGrid))
    .filter(({ start, middle }) => Number.isFinite(start + middle));
  return split(split(letters, startsLine), startsParagraph).flatMap((lines, paragraph) =>
    lines.map((line) => ({ ...lineOf(line, { x: 0, y: 0, width, height }), paragraph })),
  );
}
