import type { Rectangle } from "../raster/raster.js";
import type { Plane, Workspace } from "./workspace.js";

/** One connected piece of the mask: a letter, a rule, a speck. Levels are distances from the ground, 0 to 255. */
export interface Mark extends Rectangle {
  area: number;
  /** The length of its outline, in sides of pixels. */
  outline: number;
  /** The root mean square of the step across the outline. */
  step: number;
  /** The mean of the strongest level near the outline. */
  contrast: number;
  /** The mean level just outside. */
  surround: number;
}

/** The planes that a mask was cut from. */
export interface Evidence {
  distance: Plane;
  /** The greatest distance nearby. */
  peak: Plane;
  /** How many pixels to each side of an outline its step is measured over. */
  reach: number;
}

const BATCH = 4096;
const WORDS_PER_MARK = 10;

/** Erases the marks that `keep` refuses, and returns the others. The mask's margins end up clear. */
export function filterMarks(space: Workspace, mask: Plane, evidence: Evidence, keep: (mark: Mark) => boolean): Mark[] {
  const { distance, peak, reach } = evidence;
  space.clearMargins(mask);
  return space.scoped(() => {
    const records = space.allocate(4 * WORDS_PER_MARK * BATCH);
    const queue = space.allocate(4 * mask.width * mask.height);
    const words = space.words(records, WORDS_PER_MARK * BATCH);
    const floats = space.floats(records, WORDS_PER_MARK * BATCH);
    const refused: number[] = [];
    const kept: Mark[] = [];
    for (let row = 0, count = BATCH; count === BATCH; ) {
      count = space.kernels.measureMarks(mask.header, distance.header, peak.header, reach, row, records, BATCH, queue);
      for (let at = 0; at < count * WORDS_PER_MARK; at += WORDS_PER_MARK) {
        const mark = readMark(words, floats, at);
        if (keep(mark)) kept.push(mark);
        else refused.push(words[at]);
        row = mark.y;
      }
    }
    space.kernels.eraseMarks(mask.header, space.put(Uint32Array.from(refused)), refused.length, queue);
    return kept;
  });
}

function readMark(words: Uint32Array, floats: Float32Array, at: number): Mark {
  const outline = words[at + 2];
  return {
    area: words[at + 1],
    outline,
    x: words[at + 3],
    y: words[at + 4],
    width: words[at + 5] - words[at + 3],
    height: words[at + 6] - words[at + 4],
    step: Math.sqrt(floats[at + 7] / outline),
    contrast: floats[at + 8] / outline,
    surround: floats[at + 9] / outline,
  };
}
