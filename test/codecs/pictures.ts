import { createSamples } from "../../src/raster/raster.js";

/** A repeatable picture with slopes, edges and `noise` as a share of the range. */
export function testPicture(width, height, components, depth = 8, noise = 0.04) {
  const samples = createSamples(width, height, components, depth);
  const largest = 2 ** depth - 1;
  let seed = 1 + width * 31 + height;
  for (let i = 0; i < samples.data.length; i++) {
    const [component, x, y] = [i % components, Math.floor(i / components) % width, Math.floor(i / components / width)];
    seed = (Math.imul(seed, 1103515245) + 12345) >>> 0;
    const wave = 0.5 + 0.3 * Math.sin(x / (9 + 4 * component)) * Math.cos(y / 13 + component);
    const edge = (Math.floor(x / 23) + Math.floor(y / 17)) % 3 === 0 ? 0.25 : -0.1;
    samples.data[i] = Math.round(largest * Math.min(Math.max(wave + edge + noise * (seed / 2 ** 31 - 1), 0), 1));
  }
  return samples;
}

export function largestDifference(a, b) {
  if (a.length !== b.length) throw new Error(`${a.length} samples cannot be compared with ${b.length}`);
  let largest = 0;
  for (let i = 0; i < a.length; i++) largest = Math.max(largest, Math.abs(a[i] - b[i]));
  return largest;
}

export function psnr(a, b, peak = 255) {
  if (a.length !== b.length) throw new Error(`${a.length} samples cannot be compared with ${b.length}`);
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += (a[i] - b[i]) ** 2;
  return 10 * Math.log10((peak ** 2 * a.length) / sum);
}

/** A stream whose header says nothing true, for coders whose streams state their own shape. */
export const streamOf = (coder, data) => ({ coder, data, width: 1, height: 1, components: [] });

export function toPnm({ width, height, components, depth, data }) {
  const body = Buffer.from(data.slice().buffer);
  const header = `P${components === 1 ? 5 : 6}\n${width} ${height}\n${2 ** depth - 1}\n`;
  return Buffer.concat([Buffer.from(header), depth > 8 ? body.swap16() : body]);
}

/** Reads an 8-bit PGM or PPM. */
export function fromPnm(bytes) {
  const [header, kind, width, height] = /^P([56])\s(\d+)\s(\d+)\s255\s/.exec(bytes.toString("latin1", 0, 40));
  const data = new Uint8Array(bytes.subarray(header.length));
  return { width: Number(width), height: Number(height), components: kind === "5" ? 1 : 3, data };
}
