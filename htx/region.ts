import { checkArgument } from "./arguments.js";
import { htxFromLayout } from "./from-layout.js";
import type { Box } from "./geometry.js";
import { layoutOf } from "./layout.js";
import type { Htx } from "./model.js";

/** The words whose centres lie in `box`, and the annotations that overlap it. Positions stay those of the page. */
export function textWithin(htx: Htx, box: Box): Htx {
  checkArgument(box?.length >= 4, "box", "[left, top, right, bottom]");
  const [left, top, right, bottom] = box;
  const holds = (box: Box): boolean => {
    const [x, y] = [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2];
    return x >= left && x < right && y >= top && y < bottom;
  };
  const { lines, annotations } = layoutOf(htx);
  return htxFromLayout({
    ...htx,
    lines: lines.map((line) => ({ ...line, box: undefined, words: line.words.filter((word) => holds(word.box)) })),
    annotations: annotations.filter(({ box }) => box[0] < right && box[2] > left && box[1] < bottom && box[3] > top),
  });
}
