// Pages of made-up type with thick stems and hairlines, blurred as a scanner blurs them.
import { box, pixelsOf, SyntheticScan } from "./scans.js";

// A stroke is [x0, y0, x1, y1, width], in x-heights from a letter's top left corner.
const STEM = 0.17;
const C = [
  [0.62, 0.14, 0.45, 0.04, 0.1],
  [0.45, 0.04, 0.2, 0.1, 0.09],
  [0.17, 0.15, 0.08, 0.5, STEM],
  [0.08, 0.5, 0.2, 0.88, STEM],
  [0.2, 0.9, 0.45, 0.96, 0.1],
  [0.45, 0.96, 0.7, 0.85, 0.08],
  [0.62, 0.14, 0.7, 0.4, 0.14],
];
const TWO_STEMS = [
  [0.08, 0, 0.08, 1, STEM],
  [0.72, 0, 0.72, 1, STEM],
];
const RIGHT_HALF = [
  [0.66, 0, 0.66, 1, STEM],
  [0.25, 0.03, 0.66, 0.03, 0.1],
  [0, 0.97, 0.8, 0.97, 0.1],
];

/** Each is the strokes that two letters share, and the line that only the first has. */
export const LETTER_PAIRS = {
  "e from c": [C, [0.08, 0.44, 0.7, 0.44]],
  "H from two stems": [TWO_STEMS, [0.08, 0.5, 0.72, 0.5]],
  "и from п": [TWO_STEMS, [0.08, 0.85, 0.72, 0.15]],
  "д from its right half": [RIGHT_HALF, [0.25, 0.03, 0.12, 0.97]],
};

const SAMPLES = 7;

function isOnStroke(x, y, [x0, y0, x1, y1, width], margin) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const along = Math.min(Math.max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy), 0), 1);
  return (x - x0 - along * dx) ** 2 + (y - y0 - along * dy) ** 2 < (width / 2 + margin) ** 2;
}

function drawLetter(sheet, [left, top], size, strokes, ink) {
  const side = Math.ceil(1.2 * size) + 3;
  const isInked = (x, y, margin) =>
    strokes.some((line) => isOnStroke((x - left) / size, (y - top) / size, line, margin));
  sheet.fill(box(Math.floor(left - 0.1 * size), Math.floor(top - 0.1 * size), side, side), (x, y, under) => {
    if (!isInked(x + 0.5, y + 0.5, 1 / size)) return under;
    let inked = 0;
    for (const [u, v] of pixelsOf(box(0.5, 0.5, SAMPLES, SAMPLES))) {
      if (isInked(x + u / SAMPLES, y + v / SAMPLES, 0)) inked++;
    }
    return under.map((value, channel) => value + ((ink[channel] - value) * inked) / SAMPLES ** 2);
  });
}

/**
 * Sets lines in which the two letters of a pair alternate, off the pixel grid. `inkAt` gives a column's colour. Returns
 * the sheet and, for each letter, a point on its stem and the middle of the line that it has or lacks.
 */
export function typeset([shared, line], { size, hairline, paper, inkAt, rows = 4, columns = 16 }) {
  const sheet = new SyntheticScan(Math.ceil(size * (1.23 * columns + 4)), Math.ceil(size * (2.33 * rows + 3)), paper);
  const letters = [...pixelsOf(box(0, 0, columns, rows))].map(([column, row]) => {
    const corner = [size * (2 + 1.23 * column), size * (2 + 2.33 * row)];
    const middleOf = ([x0, y0, x1, y1]) => [corner[0] + (size * (x0 + x1)) / 2, corner[1] + (size * (y0 + y1)) / 2];
    const hasLine = (column + row) % 2 === 0;
    drawLetter(sheet, corner, size, hasLine ? [...shared, [...line, hairline]] : shared, inkAt(column));
    return { column, hasLine, line: middleOf(line), stem: middleOf(shared.find((stroke) => stroke[4] === STEM)) };
  });
  return { sheet, letters };
}

/** The green level at a point between pixels. */
export function levelAt({ width, channels, data }, [x, y]) {
  const [left, top] = [Math.floor(x - 0.5), Math.floor(y - 0.5)];
  let level = 0;
  for (const [column, row] of pixelsOf(box(left, top, 2, 2))) {
    const weight = (1 - Math.abs(column + 0.5 - x)) * (1 - Math.abs(row + 0.5 - y));
    level += weight * data[(row * width + column) * channels + (channels >> 1)];
  }
  return level;
}
