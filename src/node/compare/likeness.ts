// Tells, from reduced pictures, whether two show the same page at all.
import { encodeWithSharp, loadSharp } from "../../codecs/sharp-library.js";
import type { Pixels } from "../../raster/raster.js";

/** A fingerprint is a grey square of this side, in pixels. */
const FINGERPRINT_SIDE = 32;
/** Its levels have this standard deviation, so that a page made bilevel is still like its scan. */
const FINGERPRINT_SPREAD = 32;
/** Detail is correlated in a square of this side in pixels, where words can be told apart and letters cannot. */
const DETAIL_SIDE = 192;

/** A picture at another size, whatever that does to its proportions. */
export async function resized(
  { data: from, ...raw }: Pixels,
  width: number,
  height: number,
  channels: 1 | 3,
): Promise<Pixels> {
  const image = (await loadSharp())(from, { raw, limitInputPixels: false })
    .resize(width, height, { fit: "fill", kernel: "linear" })
    .toColourspace(channels === 1 ? "b-w" : "srgb");
  return { width, height, channels, data: new Uint8Array(await encodeWithSharp(image.raw())) };
}

export async function fingerprintOf(pixels: Pixels): Promise<Pixels> {
  const { data, ...size } = await resized(pixels, FINGERPRINT_SIDE, FINGERPRINT_SIDE, 1);
  const mean = data.reduce((sum, level) => sum + level, 0) / data.length;
  const spread = Math.sqrt(data.reduce((sum, level) => sum + (level - mean) ** 2, 0) / data.length);
  const gain = FINGERPRINT_SPREAD / Math.max(spread, 1);
  return { ...size, data: data.map((level) => Math.max(0, Math.min(255, 128.5 + (level - mean) * gain))) };
}

/** The sum of squared differences between two fingerprints. It stops counting once it has reached `enough`. */
export function distanceBetween({ data: a }: Pixels, { data: b }: Pixels, enough = Infinity): number {
  let sum = 0;
  for (let i = 0; i < a.length && sum < enough; i++) sum += (a[i] - b[i]) ** 2;
  return sum;
}

/**
 * The correlation of two pictures' detail, which is near 1 for one page and near 0 for two. It takes the mixed second
 * difference, which is blind to the lines, columns and margins that all the pages of a book share.
 */
export async function detailCorrelation(scan: Pixels, page: Pixels): Promise<number> {
  const side = Math.min(DETAIL_SIDE, scan.width, scan.height);
  const [{ data: a }, { data: b }] = await Promise.all([scan, page].map((pixels) => resized(pixels, side, side, 1)));
  let [products, squaresOfA, squaresOfB] = [0, 0, 0];
  for (let i = 0; i < side * (side - 1); i++) {
    if (i % side === side - 1) continue;
    const ofA = a[i] - a[i + 1] - a[i + side] + a[i + side + 1];
    const ofB = b[i] - b[i + 1] - b[i + side] + b[i + side + 1];
    products += ofA * ofB;
    squaresOfA += ofA * ofA;
    squaresOfB += ofB * ofB;
  }
  return products / Math.max(1, Math.sqrt(squaresOfA * squaresOfB));
}
