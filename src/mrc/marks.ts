import type { Rectangle } from "../raster/raster.js";
import type { Plane, Workspace } from "./workspace.js";

/** One connected piece of the mask: a letter, a rule, a speck. Levels are distances from the ground, 0 to 255. */
export interface Mark extends Rectangle {
  /** Where one of its pixels is, in bytes from the first. */
  seed: number;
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

/** Lists the marks of a mask, and clears its margins. */
export function findMarks(space: Workspace, mask: Plane, { distance, peak, reach }: Evidence): Mark[] {
  space.clearMargins(mask);
  return space.scoped(() => {
    const records = space.allocate(4 * WORDS_PER_MARK * BATCH);
    const queue = space.allocate(4 * mask.width * mask.height);
    const words = space.words(records, WORDS_PER_MARK * BATCH);
    const floats = space.floats(records, WORDS_PER_MARK * BATCH);
    const marks: Mark[] = [];
    for (let count = BATCH; count === BATCH; ) {
      const row = marks.at(-1)?.y ?? 0;
      count = space.kernels.measureMarks(mask.header, distance.header, peak.header, reach, row, records, BATCH, queue);
      for (let index = 0; index < count; index++) marks.push(readMark(words, floats, index * WORDS_PER_MARK));
    }
    space.kernels.bothReach(mask.header, mask.header, 1, mask.header);
    space.clearMargins(mask);
    return marks;
  });
}

/** Erases the marks that are `unwanted`, and returns the others. */
export function eraseMarks(space: Workspace, mask: Plane, marks: Mark[], unwanted: (mark: Mark) => boolean): Mark[] {
  const kept: Mark[] = [];
  space.scoped(() => {
    const queue = space.allocate(4 * mask.width * mask.height);
    for (const mark of marks) {
      if (unwanted(mark)) space.kernels.eraseMark(mask.header, mark.seed, queue);
      else kept.push(mark);
    }
  });
  return kept;
}

function readMark(words: Uint32Array, floats: Float32Array, at: number): Mark {
  const outline = words[at + 2];
  return {
    seed: words[at],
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
