import { split } from "../../../htx/groups.js";
import type { Line } from "../../../htx/layout.js";
import { isRightToLeft } from "../../../htx/writing-systems.js";
import { runsOf } from "../direction.js";
import { multiply } from "../geometry.js";
import type { Drawing } from "./content-stream.js";
import { type HiddenFont, METRICS } from "./font.js";
import { type Dictionary, latin1, operation, real, serialise, textString } from "./syntax.js";
import { paragraphsOf, spaceOf, type TextRow } from "./text-rows.js";

/** Extractors drop letters that are narrower than this multiple of the font size. */
const MIN_ADVANCE = 0.12;

const ADVANCE = METRICS.advance / 1000;
const DESCENT = METRICS.descent / 1000;

/** Nothing of an invisible line is lost by clipping, but extractors may pass over what lies outside a form's box. */
const EVERYWHERE = [-1e7, -1e7, 1e7, 1e7];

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

/** `slope` tilts the baseline, and leaves the glyphs upright. */
function showLine({ line, cells, size: lineSize }: TextRow, font: HiddenFont, slope = 0): string {
  let content = operation("Tm", ...multiply([1, slope, 0, 1, 0, 0], spaceOf(line)));
  let pen = { x: 0, y: 0, size: 0 };
  for (const { characters, spaceAfter, start, end, bottom } of cells) {
    const advance = (end - start) / characters.length;
    const size = characters.length > 1 ? Math.min(lineSize, Math.ceil(advance / MIN_ADVANCE)) : lineSize;
    const rtl = characters.some(isRightToLeft) && (line.rtl || isRightToLeft(characters.join("")));
    const isAlong = rtl === line.rtl;
    const [x, y] = [isAlong ? start : end, Math.round(bottom + DESCENT * lineSize - (slope * (start + end)) / 2)];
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

function slopeOf({ cells }: TextRow): number {
  const [first, last] = [cells[0], cells[cells.length - 1]];
  const run = (last.start + last.end - first.start - first.end) / 2;
  const slope = (last.bottom - first.bottom) / run;
  // Words that lie more above than beside each other are on no slope.
  return Math.abs(slope) < 1 ? Number(slope.toFixed(4)) : 0;
}

/** Whether a row needs its text stated as a whole. Poppler would turn right-to-left text round. */
function needsActualText({ isSteep, line }: TextRow): boolean {
  return Boolean(isSteep) && !line.rtl && ![...line.text].some(isRightToLeft);
}

/**
 * The operators that set the lines invisibly, for the same space as `drawPage`. There must be at least one line.
 *
 * Poppler cannot follow a steep line, so it gets the line as ActualText (ISO 32000-1, 14.9.4). The words are then in a
 * form, where PDFium does not apply that text, and so still highlights each word in its place.
 */
export function showText(lines: readonly Line[], font: HiddenFont): Drawing {
  const Font = { F: font.forPage() };
  const forms: Dictionary = {};
  let count = 0;

  function asWhole(row: TextRow): string {
    const name = `T${++count}`;
    const form = { Type: "/XObject", Subtype: "/Form", BBox: EVERYWHERE, Resources: { Font } };
    forms[name] = font.file.deflatedStream(form, latin1(`3 Tr\nBT\n${showLine(row, font, slopeOf(row))}ET\n`));
    const text = row.cells.map(({ characters, spaceAfter }) => characters.join("") + (spaceAfter ? " " : "")).join("");
    // Poppler takes the size and direction from the text state in force where the span ends.
    const state = `BT\n${operation("Tf", "/F", row.size)}${operation("Tm", ...spaceOf(row.line))}ET\n`;
    return `/Span${serialise({ ActualText: textString(text) })}BDC\n/${name} Do\n${state}EMC\n`;
  }

  const content = paragraphsOf(lines)
    .flatMap((rows) => split(rows, (last, next) => needsActualText(last) || needsActualText(next)))
    .map((rows) =>
      needsActualText(rows[0]) ? asWhole(rows[0]) : `BT\n${rows.map((row) => showLine(row, font)).join("")}ET\n`,
    );
  return { content: `3 Tr\n${content.join("")}`, resources: { Font, XObject: count > 0 ? forms : undefined } };
}
