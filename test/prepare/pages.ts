import sharp from "sharp";
import { sample } from "../node/support.js";

export const DPI = { x: 150, y: 150 };

export async function pixelsOf(image, channels = 1) {
  const plain = channels === 1 ? image.extractChannel(0) : image.toColourspace("srgb").removeAlpha();
  const { data, info } = await plain.raw().toBuffer({ resolveWithObject: true });
  return { width: info.width, height: info.height, channels, data: new Uint8Array(data) };
}

export const imageOf = ({ width, height, channels, data }) => sharp(data, { raw: { width, height, channels } });

export const pngOf = (pixels) => imageOf(pixels).png({ compressionLevel: 1 }).toBuffer();

/** A page of print, 600 × 850. */
export const printed = await pixelsOf(
  imageOf(await pixelsOf(sharp(sample("2-grey.jpg")).threshold(130)))
    .resize(600, 850, { fit: "fill" })
    .linear(0.8, 26),
);

export const empty = { ...printed, data: new Uint8Array(600 * 850).fill(230) };

export const turned = (page, degrees, background = "white") => pixelsOf(imageOf(page).rotate(degrees, { background }));

export const onBed = (page, background = "#141414") =>
  pixelsOf(imageOf(page).extend({ left: 80, top: 40, right: 120, bottom: 60, background }));

/** Two pages side by side, with a shadow where they meet. */
export function spreadOf(left, right, shadow = 0.5) {
  const data = Uint8Array.from({ length: 1200 * 850 }, (_, i) => {
    const [x, y] = [i % 1200, Math.floor(i / 1200)];
    return (x < 600 ? left : right).data[y * 600 + (x % 600)] * (1 - shadow * Math.exp(-Math.abs(x - 599.5) / 10));
  });
  return { width: 1200, height: 850, channels: 1, data };
}

/** The page with a black square of 9 pixels centred on each point. */
export function withDots(page, ...points) {
  const data = page.data.slice();
  for (const [x, y] of points) {
    for (let row = y - 4; row <= y + 4; row++) data.fill(0, row * page.width + x - 4, row * page.width + x + 5);
  }
  return { ...page, data };
}

export const levelAt = ({ width, channels, data }, x, y) => data[(Math.floor(y) * width + Math.floor(x)) * channels];
