import type { Pixels } from "./raster.js";

/** `bilevel` leaves only black and white. */
export type Tone = "grey" | "bilevel";

/** The weights of red, green and blue in luma (ITU-R BT.601), out of 256. */
const [RED, GREEN, BLUE] = [77, 150, 29];
const MIDDLE_GREY = 128;

/** Grey or RGB pixels in one channel. */
export function inTone({ width, height, channels, data }: Pixels, tone: Tone): Pixels {
  const grey = new Uint8Array(width * height);
  const next = channels === 1 ? 0 : 1;
  const isBilevel = tone === "bilevel";
  for (let to = 0, from = 0; to < grey.length; to++, from += channels) {
    const luma = (RED * data[from] + GREEN * data[from + next] + BLUE * data[from + 2 * next] + 128) >> 8;
    grey[to] = isBilevel ? (luma < MIDDLE_GREY ? 0 : 255) : luma;
  }
  return { width, height, channels: 1, data: grey };
}
