// Finds the title, the page and the depth in each line of a typed outline, or each row of a spreadsheet's.
import { JpmError } from "../../core/error.js";
import { DASH } from "./page-range.js";

export interface OutlineRow {
  title: string;
  /** The page as it is written. Of a range, it is the first. */
  page: string;
  /** Greater for an entry that lies within another. */
  depth: number;
  /** The row as it reads if its ending, such as `Plate 3` or `2-14`, is one label. That counts if a page has it. */
  asLabel?: { title: string; page: string };
}

interface NumberedLine {
  text: string;
  number: number;
}

const ROMAN = "(?=[ivxlcdm])m{0,3}(?:c[md]|d?c{0,3})(?:x[cl]|l?x{0,3})(?:i[xv]|v?i{0,3})";
const PAGE = `(?:\\d+|${ROMAN})`;
/** A tab, a run of spaces, or a leader of dots or the like. */
const WIDE_GAP = "\\t\\s*|\\s?(?:[.·•_…]\\s?){2,}[.·•_…]\\s*|\\s?…+\\s*|\\s\\.\\.\\s*|\\s{2,}";
const PAGE_WORD = "(?:(?:pp?|S)\\.\\s?)?";
const ENDS_IN_PAGE = new RegExp(`(${WIDE_GAP}|\\s)${PAGE_WORD}(${PAGE})(?:${DASH}${PAGE}|\\s?ff\\.?)?$`, "i");
const ENDS_IN_SPACED_RANGE = new RegExp(`(${WIDE_GAP}|\\s)${PAGE_WORD}(${PAGE})\\s?${DASH}\\s(${PAGE})$`, "i");
/** Anything after a wide gap, or a last word with a digit in it, such as `12r`. */
const ENDS_IN_LABEL = new RegExp(
  `(?:${WIDE_GAP})([^\\s.·•_…](?:(?!${WIDE_GAP}).)*)$|\\s(\\w{0,3}[.-]?\\d+[a-z]{0,2})$`,
  "i",
);
const PAGE_CELL = new RegExp(`^${PAGE_WORD}(${PAGE})(?:\\s?${DASH}\\s?${PAGE}|[.,]0+)?$`, "i");
const TRAILING_DASH = new RegExp(`\\s${DASH}$`);
/** Only so much of a line's end is searched, which keeps the work linear. */
const TAIL_LENGTH = 200;

function noPage({ number }: NumberedLine): JpmError {
  return new JpmError("damaged", `line ${number} does not end in a page number, as in "Chapter 1 <tab> 12"`);
}

/** A spreadsheet quotes a cell that holds its separator. */
function unquote(cell: string): string {
  const isQuoted = /^".*"$/s.test(cell) && !cell.slice(1, -1).replaceAll('""', "").includes('"');
  return isQuoted ? cell.slice(1, -1).replaceAll('""', '"') : cell;
}

function depthOf(text: string): number {
  return text.length - text.trimStart().length;
}

/** Parts a line at an ending, and gives the title and the ending's groups. */
function cut(text: string, ending: RegExp): { title: string; groups: string[]; end: string } | undefined {
  const entry = text.trim();
  const [end, ...groups] = ending.exec(entry.slice(-TAIL_LENGTH)) ?? [];
  if (!end) return undefined;
  const title = entry.slice(0, -end.length).trimEnd();
  return { title: end[0] === "\t" ? unquote(title) : title, groups, end };
}

/**
 * `Preface 1 - 2` ends in a range, but `Chapter 1 - 5` may be a title, a dash and a page. They are ranges if every
 * such line can be one, and none starts before the last at its depth has ended.
 */
function hasSpacedRanges(lines: NumberedLine[]): boolean {
  const ends = new Map<number, number>();
  return lines.every(({ text }) => {
    const range = cut(text, ENDS_IN_SPACED_RANGE);
    if (!range) return !TRAILING_DASH.test(cut(text, ENDS_IN_PAGE)?.title ?? "");
    const [first, last] = range.groups.slice(1).map(Number);
    const before = ends.get(depthOf(text)) ?? 0;
    ends.set(depthOf(text), last);
    return Number.isNaN(first) === Number.isNaN(last)
      ? !(first > last || first < before)
      : /^[a-z]/.test(range.groups[1]);
  });
}

function rowsOfLines(lines: NumberedLine[]): OutlineRow[] {
  const areRanges = hasSpacedRanges(lines);
  return lines.map((line) => {
    const depth = depthOf(line.text);
    const numbered = (areRanges && cut(line.text, ENDS_IN_SPACED_RANGE)) || cut(line.text, ENDS_IN_PAGE);
    const labelled = cut(line.text, ENDS_IN_LABEL);
    const asLabel = labelled && { title: labelled.title, page: labelled.groups[0] ?? labelled.groups[1] };
    // "Henry VIII" is a title that lacks its page.
    if (!numbered || (numbered.groups[0] === " " && /^[A-Z]/.test(numbered.groups[1]))) {
      if (asLabel) return { ...asLabel, depth };
      throw noPage(line);
    }
    const [gap, page] = numbered.groups;
    const title = gap === " " ? numbered.title.replace(TRAILING_DASH, "").trimEnd() : numbered.title;
    const isLonger = asLabel && asLabel.page !== page && !/^\d+$/.test(asLabel.page);
    return { title, page, depth, asLabel: isLonger ? asLabel : undefined };
  });
}

/** The cells of a row, as they are written, without the empty ones at its end. */
function cellsOf(text: string, separator: string): string[] {
  const cell = new RegExp(`${separator}( *"(?:[^"]|""){0,9999}" *(?=${separator}|$)|[^${separator}]*)`, "g");
  const cells = Array.from((separator + text).matchAll(cell), ([, written]) => written);
  return cells.slice(0, cells.findLastIndex((written) => written.trim() !== "") + 1);
}

function contentOf(cell: string | undefined): string {
  return unquote(cell?.trim() ?? "").trim();
}

/** The first page that a cell names, without the form that a spreadsheet may have given its number. */
function pageOfCell(cell: string | undefined): string {
  const written = contentOf(cell);
  const plain = written.normalize("NFKC").replace(/^([1-9]\d{0,2})[,.' ](\d{3})$/, "$1$2");
  return PAGE_CELL.exec(plain)?.[1] ?? written;
}

/** A table may have a heading, which names its columns, and a caption above that. */
function rowsBelowHeading(lines: NumberedLine[], separator: string): OutlineRow[] | undefined {
  for (const [index, heading] of lines.slice(0, 5).entries()) {
    const names = cellsOf(heading.text, separator).map((cell) => contentOf(cell).toLowerCase().replaceAll("_", " "));
    const [title, page, level] = [
      /^(title|heading|name|chapter|section|bookmark|entry|text)$/,
      /^((first|start) )?pages?( ?(number|no\.?))?$|^(start|from)$/,
      /^(level|depth|indent)$/,
    ].map((name) => names.findIndex((each) => name.test(each)));
    if (title < 0 || page < 0) continue;
    const column = names.includes("title") ? names.indexOf("title") : title;
    return lines.slice(index + 1).map((line) => {
      const cells = cellsOf(line.text, separator);
      const written = pageOfCell(cells[page]);
      if (written === "")
        throw new JpmError("damaged", `line ${line.number} has no page in the column "${names[page]}"`);
      if (cells.length > names.length)
        throw new JpmError(
          "damaged",
          `line ${line.number} has more cells than the heading; put its title in quotation marks`,
        );
      const depth = Math.max(0, Number(contentOf(cells[level]))) || depthOf(unquote(cells[column] ?? ""));
      return { title: contentOf(cells[column]), page: written, depth };
    });
  }
  return undefined;
}

/** Without a heading the page is last. The depth is a number in front of every row, or the count of empty cells there. */
function rowsOfTable(lines: NumberedLine[], separator: string): OutlineRow[] | undefined {
  const rows = lines.map(({ text }) => cellsOf(text, separator));
  const isPage = (cell: string): boolean => PAGE_CELL.test(cell) || /^\w{0,3}\d+[a-z]{1,2}$/.test(cell);
  if (!rows.every((cells) => cells.length > 1 && isPage(pageOfCell(cells.at(-1))))) return undefined;
  if (
    rows.every(
      (cells) =>
        cells.length > 2 &&
        /^\d+$/.test(cells[cells.length - 2]) &&
        cells.slice(0, -2).some((cell) => /\p{L}/u.test(cell)),
    )
  )
    throw new JpmError(
      "damaged",
      'each row ends in two numbers; add a heading, such as "title,page,level", to say which is the page',
    );
  const hasLevels =
    rows.every((cells) => cells.length > 2 && /^\d$/.test(contentOf(cells[0]))) && /^[01]$/.test(contentOf(rows[0][0]));
  return rows.map((cells) => {
    const start = hasLevels ? 1 : cells.findIndex((cell) => cell.trim() !== "");
    const title = cells
      .slice(start, -1)
      .filter((cell) => cell.trim() !== "")
      .join(separator);
    const written = pageOfCell(cells.at(-1));
    const depth = hasLevels ? Number(contentOf(cells[0])) : start + depthOf(unquote(title));
    return { title: contentOf(title), page: written, depth };
  });
}

/** A quoted cell, which may hold line breaks. */
const QUOTED_CELL = /(?<=^|[,;\t])"(?:[^"]|""){1,999}"(?=[,;\t])/gm;

export function rowsOf(text: string): OutlineRow[] {
  const lines = text
    .replace(QUOTED_CELL, (cell) => cell.replace(/\s*[\r\n]\s*/g, " "))
    .split(/\r\n|\r|\n/)
    .map((line, index) => ({ text: line, number: index + 1 }))
    .filter((line) => /[^\s,;"]/.test(line.text) && !/^("?sep=."?|```\w*)$/.test(line.text.trim()));
  for (const separator of [",", ";", "\t"]) {
    const rows = rowsBelowHeading(lines, separator) ?? (separator === "\t" ? undefined : rowsOfTable(lines, separator));
    if (rows) return rows;
  }
  return rowsOfLines(lines);
}
