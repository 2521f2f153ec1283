import type { Box, Size } from "../../../htx/geometry.js";
import { make, setPixels } from "../dom.js";
import type { TextLine } from "../work/text-worker.js";
import { type PlacedWord, selectNearestWord } from "./text-selection.js";

/** Every word is set in this size and then stretched to its box, so a browser's least font size does not matter. */
export const TEXT_SIZE = 32;
export const TEXT_FONT = "sans-serif";

/** A line this near to level or upright is taken to be so, because its words' own boxes follow the slope. */
const SKEW_DEGREES = 10;

let ruler: OffscreenCanvasRenderingContext2D | null = null;

function widthOf(text: string): number {
  if (!ruler) {
    ruler = new OffscreenCanvas(1, 1).getContext("2d");
    if (ruler) ruler.font = `${TEXT_SIZE}px ${TEXT_FONT}`;
  }
  return ruler?.measureText(text).width || TEXT_SIZE;
}

/** Text that fills a box. Vertical writing is set level and turned, which puts each square character in its place. */
function spanOver(text: string, [left, top, right, bottom]: Box, angle: number, rtl: boolean): HTMLElement {
  const natural = widthOf(text);
  const [width, height] = [right - left, bottom - top];
  let [length, thickness] = angle % 180 === 0 ? [width, height] : [height, width];
  if (angle % 90 !== 0) {
    // A slanting word's box is larger than the word, so the word keeps its own proportions within it.
    const radians = (angle * Math.PI) / 180;
    const spread = Math.abs(Math.cos(radians)) + Math.abs(Math.sin(radians));
    thickness = (width + height) / (spread * (1 + natural / TEXT_SIZE));
    length = (thickness * natural) / TEXT_SIZE;
  }
  const span = make("span", { dir: rtl && "auto" }, text);
  const centre = `translate(${left + width / 2}px, ${top + height / 2}px)`;
  const stretch = `scale(${length / natural}, ${thickness / TEXT_SIZE})`;
  span.style.transform = `${centre} rotate(${-angle}deg) ${stretch} translate(-50%, -50%)`;
  return span;
}

/** The words' boxes, as thick as the line so that a selection is an even band, unless the line slopes. */
function evenBoxes(words: Box[], line: Box, across: 0 | 1): Box[] {
  const thickness = (box: Box): number => box[across + 2] - box[across];
  const thickest = words.reduce((max, box) => Math.max(max, thickness(box)), 0);
  if (thickness(line) > 1.6 * thickest || thickness(line) < thickest) return words;
  return words.map((box) => box.with(across, line[across]).with(across + 2, line[across + 2]) as Box);
}

/** The gap between two words, in whichever order they stand. */
function gapBetween(a: Box, b: Box, along: 0 | 1): Box {
  const start = Math.min(a[along + 2], b[along + 2]);
  return a.with(along, start).with(along + 2, Math.max(a[along], b[along], start + 0.01)) as Box;
}

function lineOf(line: TextLine, onPaper: (box: Box) => Box, placed: PlacedWord[]): HTMLElement {
  const quarter = Math.round(line.angle / 90) * 90;
  const angle = Math.abs(line.angle - quarter) <= SKEW_DEGREES ? quarter : line.angle;
  const [along, across] = quarter % 180 === 0 ? ([0, 1] as const) : ([1, 0] as const);
  const own = line.words.map(({ box }) => onPaper(box));
  const boxes = angle === quarter ? evenBoxes(own, onPaper(line.box), across) : own;
  const element = make("div", { lang: line.lang });
  const heading = ((angle + (line.rtl ? 180 : 0)) * Math.PI) / 180;
  const flow: PlacedWord["flow"] = [Math.cos(heading), -Math.sin(heading)];
  line.words.forEach(({ text, spaceAfter }, index) => {
    const box = boxes[index];
    placed.push({ element: element.appendChild(spanOver(text, box, angle, line.rtl)), box, flow });
    const next = boxes[index + 1];
    if (spaceAfter && next) element.append(spanOver(" ", gapBetween(box, next, along), quarter, false));
  });
  element.append(make("br"));
  if (line.endsParagraph) element.append(make("br"));
  return element;
}

/** Invisible, selectable text over the printed words. It has the size of `paper`; the lines are in the `page`'s pixels. */
export function textLayer(lines: TextLine[], page: Size, paper: Size): HTMLElement {
  const factors = [paper.width / page.width, paper.height / page.height];
  const onPaper = (box: Box): Box => box.map((value, index) => value * factors[index % 2]) as Box;
  const layer = make("div", { class: "text" });
  setPixels(layer, { ...paper });
  const placed: PlacedWord[] = [];
  for (const line of lines) layer.append(lineOf(line, onPaper, placed));
  selectNearestWord(layer, placed);
  return layer;
}
