// Grey pictures: making them, and telling their paper from their ink.
import { type Bitmap, type Pixels, samplesOf } from "../raster/raster.js";
import { placedRows } from "../raster/resample.js";
import { withRowArena } from "../raster/row-arena.js";
import { withScanArena } from "./scan-arena.js";

/** A picture of one byte a pixel. */
export type Grey = Pixels & { channels: 1 };

/** Paper darker than this level counts as this level, so that the noise of a black surround is not taken for ink. */
const MIN_PAPER_LEVEL = 64;

export function createGrey(width: number, height: number): Grey {
  return { width, height, channels: 1, data: new Uint8Array(width * height) };
}

/** The picture's luma at another size. */
export function resizedGrey(picture: Bitmap | Pixels, width: number, height: number): Promise<Grey> {
  const raster = "kind" in picture ? picture : samplesOf(picture);
  const [x, y] = [picture.width / width, picture.height / height].map((step) => ({ origin: 0, step }));
  return withRowArena((rows) =>
    withScanArena((arena) => {
      const grey = createGrey(width, height);
      const { channels, read } = placedRows(rows, { raster, x, y, clear: 255 }, 0, width);
      const line = arena.allocate(width * channels);
      for (let row = 0; row < height; row++) {
        const at = read(row, 0, width);
        arena.bytes.set(rows.bytes.subarray(at, at + width * channels), line);
        if (channels === 3) arena.kernels.luma(line, line, width);
        grey.data.set(arena.bytes.subarray(line, line + width), row * width);
      }
      return grey;
    }),
  );
}

/** The least of each pixel's red, green and blue. Yellow ink, which has nearly the luma of paper, is dark in it. */
export function darkestChannel({ width, height, data }: Pixels): Grey {
  const grey = createGrey(width, height);
  for (let i = 0, at = 0; at < data.length; i++, at += 3) grey.data[i] = Math.min(data[at], data[at + 1], data[at + 2]);
  return grey;
}

export interface PaperAndInk {
  /** The picture without its ink. Shadows, and the edges of the sheet, stay where they are. */
  paper: Grey;
  /** How much of the paper's light each pixel lacks, from 0 to 255. */
  darkness: Grey;
}

/** Takes for ink whatever a closing by a square of 3 to the power `passes` pixels removes. */
export function separatePaper({ width, height, data }: Grey, passes: number): Promise<PaperAndInk> {
  const margin = 3 ** passes - 1;
  const stride = width + 2 * margin;
  const count = stride * (height + 2 * margin);
  return withScanArena((arena) => {
    const { kernels } = arena;
    const plane = arena.allocate(count + margin * stride);
    const [grey, line] = [arena.put(data), arena.allocate(width)];
    const { bytes } = arena;
    for (let y = -margin, at = plane; y < height + margin; y++, at += stride) {
      const from = grey + Math.min(height - 1, Math.max(0, y)) * width;
      bytes.fill(bytes[from], at, at + margin).copyWithin(at + margin, from, from + width);
      bytes.fill(bytes[from + width - 1], at + margin + width, at + stride);
    }
    // Each filter looks only forwards, so together they move the picture up and left by just the margin.
    for (const filter of [kernels.dilate, kernels.erode]) {
      for (let spacing = 1; spacing < margin; spacing *= 3) {
        filter(plane, count, spacing);
        filter(plane, count, spacing * stride);
      }
    }
    const [paper, darkness] = [createGrey(width, height), createGrey(width, height)];
    for (let y = 0, at = plane; y < height; y++, at += stride) {
      kernels.darkness(line, grey + y * width, at, width, MIN_PAPER_LEVEL);
      paper.data.set(bytes.subarray(at, at + width), y * width);
      darkness.data.set(bytes.subarray(line, line + width), y * width);
    }
    return { paper, darkness };
  });
}

/** The value below which lie `share` of those bytes that are `least` or more. It is `least` if there are none. */
export function percentile(values: ArrayLike<number>, share: number, least = 0): number {
  const counts = new Int32Array(256);
  for (let i = 0; i < values.length; i++) counts[values[i]]++;
  const total = counts.subarray(least).reduce((sum, count) => sum + count);
  let [value, below] = [least, counts[least]];
  while (below < share * total) below += counts[++value];
  return value;
}

/** Every `step`th pixel of every `step`th row. */
export function subsample({ width, height, data }: Grey, step: number): Grey {
  const small = createGrey(Math.ceil(width / step), Math.ceil(height / step));
  for (let y = 0, to = 0; y < height; y += step) {
    for (let x = 0; x < width; x += step) small.data[to++] = data[y * width + x];
  }
  return small;
}
