import type { Warn } from "../../src/core/error.js";
import { type Box, boundsOf, boxOf, normalAngle } from "../geometry.js";
import { type LineRuns, lineRunsOf, textOfRuns } from "../lines.js";
import { type Area, defined, type Htx, isTextElement, type TextElement, type TextNode } from "../model.js";
import { collapseSpace, isChineseOrJapanese, isRightToLeft } from "../writing-systems.js";
import { withoutForbidden } from "../xml/escape.js";
import { joinClusters } from "./join-clusters.js";

const TERMINAL_COLOUR = /(?!\s)\p{Cc}\[[\d;]{0,20}m/gu;

function mendShape(element: TextElement | Area, warn: Warn): void {
  let { coords } = element;
  if (!coords) return;
  if (coords.some((value) => value < 0)) {
    warn("negative coordinates were moved to the edge of the page");
    coords = coords.map((value) => Math.max(0, value));
  }
  if (element.shape !== "poly" && (coords[0] > coords[2] || coords[1] > coords[3])) {
    warn("boxes with their corners in the wrong order were mended");
    coords = boundsOf(coords);
  }
  element.coords = coords.some((value) => value > 0) ? coords : undefined;
}

function tidyText(text: string, parent: TextElement, warn: Warn): string {
  const legal = withoutForbidden(text.replace(TERMINAL_COLOUR, ""));
  if (legal.length < text.length) warn("control characters were left out");
  const isSpace = parent.kind !== "word" && parent.kind !== "altword" && legal === " ";
  return isSpace ? legal : collapseSpace(legal);
}

/** Drops what holds no text, and attributes that only repeat the parent's. */
function tidyElement(element: TextElement, lang: string | undefined, warn: Warn): TextElement | undefined {
  const children: TextNode[] = [];
  for (const child of element.children) {
    let kept: TextNode | undefined;
    if (typeof child === "string") kept = tidyText(child, element, warn);
    else if (isTextElement(child)) kept = tidyElement(child, element.lang ?? lang, warn);
    if (kept) children.push(kept);
  }
  mendShape(element, warn);
  if (children.length === 0 && !(element.kind === "snippet" && element.coords)) return undefined;
  const tidy = { ...element, children, lang: element.lang === lang ? undefined : element.lang };
  if (tidy.kind === "line") joinClusters(tidy);
  if (!tidy.coords) tidy.shape = undefined;
  return defined(hoistLanguage(tidy));
}

/** States a language once on the parent, where all the children have the same. */
function hoistLanguage(element: TextElement): TextElement {
  const [first] = element.children;
  const lang = first && isTextElement(first) ? first.lang : undefined;
  if (!lang || !element.children.every((child) => isTextElement(child) && child.lang === lang)) return element;
  for (const child of element.children as TextElement[]) delete child.lang;
  return { ...element, lang };
}

function isTall([left, top, right, bottom]: Box, text: string): boolean {
  return bottom - top > (right - left) * (isChineseOrJapanese(text) ? 1.5 : 2.5) && text.length > 1;
}

/** The angle that a line's shape and the order of its words show, if they do. */
function apparentAngle({ runs }: LineRuns, box: Box, text: string): number | undefined {
  const tall = isTall(box, text);
  if (tall && isChineseOrJapanese(text)) return -90;
  const [first, last] = [boxOf(runs[0].element), boxOf(runs[runs.length - 1].element)];
  if (!first || !last || runs.length < 2) return undefined;
  if (!tall)
    return first[0] > last[2] && runs.length > 2 && /^[\0-\u052f]*$/.test(text) && /\p{L}/u.test(text) ? 180 : 0;
  return first[1] < last[1] !== isRightToLeft(text) ? -90 : 90;
}

/** Few engines say that a line is vertical or turned, but its boxes do. Short lines follow the rest of the page. */
function inferDirections(htx: Htx): void {
  const lines = lineRunsOf(htx).flatMap((source) => {
    const line = source.path[source.path.length - 1];
    const box = line.kind === "line" ? boxOf(line) : undefined;
    if (!box || source.path.some(({ angle }) => angle !== undefined)) return [];
    const text = textOfRuns(source.runs);
    return { line, box, text, angle: apparentAngle(source, box, text) };
  });
  const [usual] = [0, -90, 90, 180]
    .map((angle) => ({ angle, votes: lines.filter((line) => line.angle === angle).length }))
    .sort((a, b) => b.votes - a.votes);
  const verticals = lines.filter(({ angle, text }) => angle === -90 && isChineseOrJapanese(text)).length;
  for (const { line, box, text, angle } of lines) {
    const isWide = box[2] - box[0] > 1.5 * (box[3] - box[1]);
    const chosen = angle ?? (isWide && usual.angle !== 180 ? 0 : usual.angle);
    if (chosen === 0) continue;
    line.angle = normalAngle(chosen);
    if (chosen === -90 && (isChineseOrJapanese(text) || verticals * 2 > usual.votes)) line.baseline = 90;
  }
}

/** Finishes an imported page: mends shapes, drops what is empty or repeated, and infers the lines' directions. */
export function tidyPage(page: Htx, warn: Warn): Htx {
  const positive = (value: number | undefined): number | undefined => (value && value > 0 ? value : undefined);
  const text = page.text && tidyElement(page.text, undefined, warn);
  for (const area of page.annotations ?? []) mendShape(area, warn);
  const htx = defined({
    ...page,
    width: positive(page.width),
    height: positive(page.height),
    dpi: positive(page.dpi?.x) && positive(page.dpi?.y) ? page.dpi : undefined,
    label: collapseSpace(withoutForbidden(page.label ?? "")) || undefined,
    text,
  });
  inferDirections(htx);
  return htx;
}
