// Finds areas whose tone or colour has changed. They are too broad for the search for strokes, and too small for the PSNR.
import type { ChangedPlace } from "../../mrc/compare.js";
import { clipped } from "../../mrc/rectangles.js";
import type { Pixels } from "../../raster/raster.js";
import { resized } from "./likeness.js";

/** Tones are averaged over squares of this side, in pixels. */
const SQUARE = 24;
/** A square has changed if one of its channels has moved by this many levels more than most of the page has. */
const MIN_SHIFT = 40;

export async function findToneChanges(scan: Pixels, page: Pixels): Promise<ChangedPlace[]> {
  const [columns, rows] = [scan.width, scan.height].map((side) => Math.ceil(side / SQUARE));
  const [before, after] = await Promise.all([scan, page].map((pixels) => resized(pixels, columns, rows, 3)));
  const shifts = [0, 1, 2].map((channel) =>
    Int16Array.from({ length: columns * rows }, (_, i) => after.data[3 * i + channel] - before.data[3 * i + channel]),
  );
  // Paper that is whitened all over shows in the PSNR, and is no place.
  const usual = shifts.map((channel) => channel.slice().sort()[channel.length >> 1]);
  const places: ChangedPlace[] = [];
  for (let i = 0; i < columns * rows; i++) {
    const unusual = shifts.map((channel, c) => (Math.abs(channel[i]) < MIN_SHIFT ? 0 : channel[i] - usual[c]));
    const shift = unusual.find((levels) => Math.abs(levels) >= MIN_SHIFT);
    if (shift === undefined) continue;
    const x = Math.floor(((i % columns) * scan.width) / columns);
    const y = Math.floor((Math.floor(i / columns) * scan.height) / rows);
    const box = clipped({ x, y, width: SQUARE, height: SQUARE }, scan);
    places.push({ ...box, kind: shift > 0 ? "lost" : "gained", area: box.width * box.height });
  }
  return places;
}
