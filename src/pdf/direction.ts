import { isRightToLeft } from "../../htx/writing-systems.js";

interface DirectionRun<Item> {
  items: Item[];
  rtl: boolean;
}

/** Letters of other scripts and all digits keep their order within right-to-left text. */
function keepsOrder(text: string | undefined): boolean {
  return text !== undefined && /[\p{L}\p{N}]/u.test(text) && !isRightToLeft(text);
}

/**
 * Divides right-to-left text, as characters or as words, into runs of one direction. A mark between two
 * left-to-right items, like the point in 3.14, goes with them. It gives the same runs from either end.
 */
export function runsOf<Item>(items: readonly Item[], textOf: (item: Item) => string): DirectionRun<Item>[] {
  const texts = items.map(textOf);
  const runs: DirectionRun<Item>[] = [];
  for (const [index, text] of texts.entries()) {
    const isBetween = !isRightToLeft(text) && keepsOrder(texts[index - 1]) && keepsOrder(texts[index + 1]);
    const rtl = !keepsOrder(text) && !isBetween;
    if (runs.at(-1)?.rtl !== rtl) runs.push({ items: [], rtl });
    runs[runs.length - 1].items.push(items[index]);
  }
  return runs;
}
