// Connected components of a thresholded picture, found from its runs.
import type { Grey } from "./grey.js";
import { withScanArena } from "./scan-arena.js";

/** Pixels that touch by a side or a corner. The right and bottom edges are just past them. */
export interface Blob {
  left: number;
  top: number;
  right: number;
  bottom: number;
  area: number;
}

export interface Blobs {
  blobs: Blob[];
  /** Four numbers for each run of pixels, from the top down: its row, start, end, and the index of its blob. */
  runs: Int32Array;
}

export function longSide({ left, top, right, bottom }: Blob): number {
  return Math.max(right - left, bottom - top);
}

export function shortSide({ left, top, right, bottom }: Blob): number {
  return Math.min(right - left, bottom - top);
}

export function centreOf({ left, top, right, bottom }: Blob): [x: number, y: number] {
  return [(left + right) / 2, (top + bottom) / 2];
}

/** Lists the runs, each with its own offset in the place of a blob. */
function runsOf({ width, height, data }: Grey, threshold: number): Promise<Int32Array> {
  return withScanArena((arena) => {
    const [picture, found] = [arena.put(data), arena.allocate(4 * (width + 2))];
    let runs = new Int32Array(4 * width);
    let length = 0;
    for (let y = 0; y < height; y++) {
      const count = arena.kernels.findRuns(found, picture + y * width, width, threshold);
      if (length + 4 * count > runs.length) {
        const full = runs;
        runs = new Int32Array(2 * full.length);
        runs.set(full);
      }
      for (let i = 0, at = found / 4; i < count; i++, length += 4) {
        runs[length] = y;
        runs[length + 1] = arena.words[at++];
        runs[length + 2] = arena.words[at++];
        runs[length + 3] = length;
      }
    }
    return runs.subarray(0, length);
  });
}

/** Points each run at an earlier one of its blob, or the first at itself. */
function joinRuns(runs: Int32Array): void {
  const rootOf = (run: number): number => {
    let at = run;
    while (runs[at + 3] !== at) at = runs[at + 3] = runs[runs[at + 3] + 3];
    return at;
  };
  for (let run = 0, above = 0; run < runs.length; run += 4) {
    const row = runs[run] - 1;
    while (runs[above] < row || (runs[above] === row && runs[above + 2] < runs[run + 1])) above += 4;
    for (let other = above; runs[other] === row && runs[other + 1] <= runs[run + 2]; other += 4) {
      const one = rootOf(run);
      const two = rootOf(other);
      runs[Math.max(one, two) + 3] = Math.min(one, two);
    }
  }
}

/** Finds the blobs of the pixels that are `threshold` or more. */
export async function findBlobs(picture: Grey, threshold: number): Promise<Blobs> {
  const runs = await runsOf(picture, threshold);
  joinRuns(runs);
  const blobs: Blob[] = [];
  for (let run = 0; run < runs.length; run += 4) {
    const y = runs[run];
    const left = runs[run + 1];
    const right = runs[run + 2];
    const earlier = runs[run + 3];
    runs[run + 3] = earlier === run ? blobs.push({ left, top: y, right, bottom: y, area: 0 }) - 1 : runs[earlier + 3];
    const blob = blobs[runs[run + 3]];
    blob.left = Math.min(blob.left, left);
    blob.right = Math.max(blob.right, right);
    blob.bottom = y + 1;
    blob.area += right - left;
  }
  return { blobs, runs };
}
