// Thai, Lao, Khmer and Burmese have spaces only between phrases, yet Tesseract makes a word of every letter or two.
import { boxOf } from "../geometry.js";
import { split } from "../groups.js";
import { spelling } from "../lines.js";
import { isTextElement, type TextElement, type TextNode } from "../model.js";
import { joinWords } from "./elements.js";

const SCRIPTS = /^[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff]{2}$/;
/** The widest gap that is no space, in line heights, between whole words and between clusters, whose boxes are rougher. */
const WORD_GAP = 0.1;
const CLUSTER_GAP = 0.28;
/** The mean count of characters in a word below which a line is taken to be cut into clusters. */
const CLUSTER_LENGTH = 3;

/** The pixels between two words, if they meet in one of these scripts. */
function gapBetween(a: TextNode, b: TextNode): number | undefined {
  if (!isTextElement(a) || !isTextElement(b) || a.kind !== "word" || b.kind !== "word") return undefined;
  if (!SCRIPTS.test(spelling(a).slice(-1) + spelling(b).charAt(0))) return undefined;
  // No word starts with a tone mark, or with a vowel that is written after its consonant.
  if (/^[\p{M}ะาำະາຳ]/u.test(spelling(b))) return 0;
  const [left, right] = [boxOf(a), boxOf(b)];
  return left && right && right[0] - left[2];
}

/** Joins the words of a line that have no space between them on the page. */
export function joinClusters(line: TextElement): void {
  const { children } = line;
  if (!children.some((child, index) => index > 0 && gapBetween(children[index - 1], child) !== undefined)) return;
  const words = children.filter(isTextElement);
  const boxes = [line, ...words].map(boxOf);
  const height = boxes.reduce((most, box) => Math.max(most, box ? box[3] - box[1] : 0), 0);
  const isCut = words.map(spelling).join("").length < CLUSTER_LENGTH * words.length;
  const widest = (isCut ? CLUSTER_GAP : WORD_GAP) * height;
  line.children = split(children, (a, b) => !((gapBetween(a, b) ?? Number.NaN) <= widest)).map((run) =>
    run.length === 1 ? run[0] : joinWords(run as TextElement[]),
  );
}
