import { JpmError } from "../../src/core/error.js";
import { checkLimit } from "../../src/core/limits.js";
import type { Htx, TextElement, TextKind } from "../model.js";
import type { ImportContext } from "./import-context.js";
import { confidence, numberOf } from "./shapes.js";

/** Tesseract's columns, in its order, for a file that has lost its heading. */
const COLUMNS = "level page_num block_num par_num line_num word_num left top width height conf text".split(" ");
/** The elements for Tesseract's levels 1 to 4, each with the column that numbers it. Level 5 is a word. */
const LEVELS: [TextKind, string][] = [
  ["hiddentext", "page_num"],
  ["region", "block_num"],
  ["paragraph", "par_num"],
  ["line", "line_num"],
];

/** A number to which a spreadsheet has added group separators. */
const GROUPED = /^[1-9]\d{0,2}([,.'’\s]\d{3})+$/;

interface Table {
  /** The index of the first line of data. */
  start: number;
  separator: string;
  columns: string[];
}

/** Tesseract never quotes, and a word may well start with a quotation mark; a spreadsheet quotes whole cells. */
function cellsOf(line: string, separator: string, isQuoted: boolean): string[] {
  if (!isQuoted || !line.includes('"')) return line.split(separator);
  const cell = new RegExp(
    `(?:^|${separator})(?: *"((?:[^"]|""){0,9999})" *(?=${separator}|$)|([^${separator}]*))`,
    "g",
  );
  return Array.from(line.matchAll(cell), ([, quoted, bare]) => quoted?.replaceAll('""', '"') ?? bare);
}

function findTable(lines: string[]): Table | undefined {
  for (const [index, line] of lines.slice(0, 10).entries()) {
    if (/^1\t\d+\t0\t0\t0\t0(\t\d+){4}\t-1/.test(line)) return { start: index, separator: "\t", columns: COLUMNS };
    for (const separator of ["\t", ",", ";"]) {
      const columns = line
        .split(separator)
        .map((name) => name.replaceAll('"', "").trim().toLowerCase().replace(/[ -]/g, "_"));
      const isHeading = ["level", "left", "top", "width", "height"].every((name) => columns.includes(name));
      if (isHeading) return { start: index + 1, separator, columns };
    }
  }
  return undefined;
}

export function isTesseractTsv(text: string): boolean {
  return (
    findTable(
      text
        .slice(0, 4096)
        .trimStart()
        .split(/\r\n?|\n/),
    ) !== undefined
  );
}

export function importTsv(source: string, { warn, limits }: ImportContext): Htx[] {
  const lines = source.trimStart().split(/\r\n?|\n/);
  const table = findTable(lines);
  if (!table) throw new JpmError("damaged", "this Tesseract table has no heading");
  const { start, separator, columns } = table;
  if (!columns.includes("text")) throw new JpmError("damaged", "this Tesseract table has no text column");
  const isQuoted =
    separator !== "\t" || lines[start - 1]?.includes('"') || /\t"[^\t\n]{0,99}""[^\t\n]{0,99}"\r?$/m.test(source);
  // Tesseract's positions are whole numbers, unless a spreadsheet has given even the zeros decimals.
  const isWhole = !/[\t;]0[.,]000\b|,0\.000,/.test(lines[start] ?? "");
  const pages: Htx[] = [];
  const open: { element: TextElement; number: string }[] = [];
  for (let index = start; index < lines.length; index++) {
    const cells = cellsOf(lines[index], separator, isQuoted);
    const cell = (name: string): string => cells[columns.indexOf(name)]?.trim() ?? "";
    const [level, x, y, width, height] = ["level", "left", "top", "width", "height"].map((name) =>
      numberOf(isWhole && GROUPED.test(cell(name)) ? cell(name).replace(/\D/g, "") : cell(name)),
    );
    if (
      !level ||
      ![1, 2, 3, 4, 5].includes(level) ||
      x === undefined ||
      y === undefined ||
      width === undefined ||
      height === undefined
    ) {
      const isHeadingOrEmpty = cell("level") === "level" || cells.every((value) => value.trim() === "");
      if (!isHeadingOrEmpty) warn(`line ${index + 1} is not a row of Tesseract's table, and was left out`);
      continue;
    }
    const coords = [x, y, x + width, y + height];
    // A table that was filtered down to its words still numbers their lines, paragraphs, blocks and pages.
    LEVELS.slice(0, level).forEach(([kind, column], depth) => {
      const isOwnRow = depth === level - 1;
      if (!isOwnRow && open[depth]?.number === cell(column)) return;
      const element: TextElement = { kind, coords: isOwnRow && depth > 0 ? coords : undefined, children: [] };
      if (depth > 0) open[depth - 1].element.children.push(element);
      else
        checkLimit(
          "pages",
          pages.push({ ...(isOwnRow && { width: coords[2], height: coords[3] }), text: element }),
          limits,
        );
      open.splice(depth, open.length, { element, number: cell(column) });
    });
    if (level === 5) {
      open[3].element.children.push({
        kind: "word",
        coords,
        conf: confidence(numberOf(cell("conf")), 100),
        children: [cell("text")],
      });
    }
  }
  if (pages.length === 0) throw new JpmError("damaged", "this Tesseract table has no rows");
  return pages;
}
