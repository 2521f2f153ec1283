import { checkArgument, checkHtx } from "./arguments.js";
import { type Box, boxOf, flowOf, normalAngle, polygonOf, unionOf } from "./geometry.js";
import { type LineRuns, lineRunsOf, textOfRuns } from "./lines.js";
import { type Area, defined, type Htx, type TextElement } from "./model.js";
import { type Word, wordsOf } from "./word-boxes.js";
import { isRightToLeft } from "./writing-systems.js";

export type { Box } from "./geometry.js";

/** A region, a paragraph or a line. */
export interface Block {
  /** The bounding box. */
  box: Box;
  /** The x, y pairs of a shape that is not a rectangle. */
  polygon?: number[];
  /** The language as a BCP 47 tag, whether stated or inherited. */
  lang?: string;
  /** The element's `class` attribute, such as `header` or `caption`. */
  class?: string;
  /** Neither the block nor any word in it has a position of its own, so `box` is a guess. */
  estimated?: boolean;
}

/** A line of text with its words. */
export interface Line extends Block {
  /** The line's text, in logical order. */
  text: string;
  /** The line's words, in logical order. */
  words: Word[];
  /** Whether the line runs from right to left. */
  rtl: boolean;
  /** The line's direction on the page in degrees anticlockwise, above -180 and up to 180. Level text has 0. */
  angle: number;
  /** Whether the characters stand across the line, as in vertical Japanese, whose `angle` is -90. */
  vertical: boolean;
  /** The index of the line's region in the layout's `regions`. */
  region: number;
  /** The index of the line's paragraph in the layout's `paragraphs`. */
  paragraph: number;
}

/** A link or, without `href`, a highlight. */
export interface Annotation {
  /** The bounding box. */
  box: Box;
  /** The x, y pairs of a shape that is not a rectangle. */
  polygon?: number[];
  /** The URL as stored. It may be of any scheme, so check it with `isSafeLink` before making a link of it. */
  href?: string;
  /** A short description of the link. */
  alt?: string;
  /** The frame in which the link opens, as in HTML. */
  target?: string;
  /** The text of a note on the area. */
  note?: string;
}

/** A page's text as flat lists in reading order, with every inherited attribute and every box worked out. */
export interface Layout {
  /** Every line that has text. */
  lines: Line[];
  /** The paragraphs that the lines refer to. */
  paragraphs: Block[];
  /** The regions, such as columns, that the lines refer to. */
  regions: Block[];
  /** The page's links and highlights. */
  annotations: Annotation[];
}

function languageOf(path: readonly (TextElement | Htx)[]): string | undefined {
  const element = path.findLast(({ lang, xmlLang }) => xmlLang ?? lang);
  return element?.xmlLang ?? element?.lang;
}

/** The box of a line's own element or, failing that, the union of its words' boxes. */
function ownBox({ path, runs }: LineRuns): Box | undefined {
  const holder = path[path.length - 1];
  const stated = holder.kind === "line" ? boxOf(holder) : undefined;
  return stated ?? unionOf(runs.map((run) => boxOf(run.element)));
}

/** Sets lines that have no position one below another in the box that they inherit. */
function stack(lines: LineRuns[], [left, top, right, bottom]: Box, boxes: Map<LineRuns, Box>): void {
  const lengths = lines.map((line) => textOfRuns(line.runs).length);
  const longest = lengths.reduce((most, length) => Math.max(most, length));
  // A character is about half as wide as its line is high.
  const height = Math.min((bottom - top) / lines.length, (2 * (right - left)) / longest);
  lines.forEach((line, i) => {
    const box = [left, top + i * height, left + ((right - left) * lengths[i]) / longest, top + (i + 1) * height];
    boxes.set(line, box.map(Math.round) as Box);
  });
}

function stackedBoxes(lines: LineRuns[], page: Box): Map<LineRuns, Box> {
  const groups = new Map<TextElement | undefined, LineRuns[]>();
  for (const line of lines) {
    const holder = line.path.findLast((element) => element.coords);
    if (!groups.get(holder)?.push(line)) groups.set(holder, [line]);
  }
  const boxes = new Map<LineRuns, Box>();
  for (const [holder, group] of groups) {
    if (holder && group.length === 1) boxes.set(group[0], boxOf(holder) as Box);
    else stack(group, boxOf(holder) ?? page, boxes);
  }
  return boxes;
}

function lineOf(htx: Htx, { runs, path, region, paragraph }: LineRuns, box: Box, page: Box): Line {
  const holder = path[path.length - 1];
  const element = holder.kind === "line" ? holder : undefined;
  const text = textOfRuns(runs);
  const angle = normalAngle(path.reduce((sum, { angle = 0 }) => sum + angle, 0));
  const baseline = path.findLast(({ baseline }) => baseline !== undefined)?.baseline ?? 0;
  const dir = [htx, ...path].findLast(({ dir }) => dir)?.dir;
  const rtl = dir ? dir === "rtl" : isRightToLeft(text);
  const inherited = boxOf(path.findLast(({ coords }) => coords)) ?? page;
  const isPlaced = element?.coords !== undefined;
  const words = wordsOf(runs, { box, flow: flowOf(angle, rtl), inherited, isPlaced });
  return defined({
    text,
    box,
    polygon: polygonOf(element),
    lang: languageOf([htx, ...path]),
    class: element?.class,
    rtl,
    angle,
    vertical: Math.abs(Math.abs(normalAngle(baseline)) - 90) < 45,
    region,
    paragraph,
    estimated: (!isPlaced && words.every((word) => word.estimated)) || undefined,
    words,
  });
}

function blocksOf(kind: "region" | "paragraph", htx: Htx, sources: LineRuns[], lines: Line[]): Block[] {
  const members: number[][] = [];
  lines.forEach((line, index) => {
    members[line[kind]] ??= [];
    members[line[kind]].push(index);
  });
  return members.map((indexes) => {
    const { path } = sources[indexes[0]];
    const element = path.find((ancestor) => ancestor.kind === kind);
    return defined({
      box: boxOf(element) ?? (unionOf(indexes.map((index) => lines[index].box)) as Box),
      polygon: polygonOf(element),
      lang: languageOf([htx, ...path.slice(0, element ? path.indexOf(element) + 1 : 2)]),
      class: element?.class,
      estimated: (!element?.coords && indexes.every((index) => lines[index].estimated)) || undefined,
    });
  });
}

function pageBox({ width = 0, height = 0 }: Htx): Box {
  return [0, 0, width, height];
}

function annotationsOf(htx: Htx): Annotation[] {
  return (htx.annotations ?? []).map((area: Area) => {
    const { href, alt, target, note } = area;
    return defined({ box: boxOf(area) ?? pageBox(htx), polygon: polygonOf(area), href, alt, target, note });
  });
}

/** Flattens a page into lines, words and annotations, each with a box in the units of `htx`. */
export function layoutOf(htx: Htx): Layout {
  checkHtx(htx);
  const page = pageBox(htx);
  const sources = lineRunsOf(htx);
  const own = sources.map(ownBox);
  const stacked = stackedBoxes(
    sources.filter((_, i) => !own[i]),
    page,
  );
  const lines = sources.map((source, i) => lineOf(htx, source, own[i] ?? (stacked.get(source) as Box), page));
  return {
    lines,
    paragraphs: blocksOf("paragraph", htx, sources, lines),
    regions: blocksOf("region", htx, sources, lines),
    annotations: annotationsOf(htx),
  };
}

/** Whether following a link cannot run script: it is relative, or for the web, mail or the telephone. */
export function isSafeLink(href: string): boolean {
  checkArgument(typeof href === "string", "href", "a string");
  // Browsers pass over spaces and control characters in a scheme.
  const scheme = /^([^/?#]*):/.exec(href.replace(/[\p{Cc}\s]/gu, ""))?.[1];
  return scheme === undefined || /^(https?|ftp|mailto|tel)(:|$)/i.test(scheme);
}
