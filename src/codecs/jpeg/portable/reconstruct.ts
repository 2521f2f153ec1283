// Turns decoded planes into grey or RGB samples.
import { createSamples, type Samples } from "../../../raster/raster.js";
import type { JpegInfo } from "../markers.js";
import { INVERSE_DCT, transformBlock, ZIGZAG } from "./dct.js";
import type { CodedComponent } from "./scan-header.js";

function roundWithin(value: number, largest: number): number {
  return Math.min(Math.max(Math.floor(value + 0.5), 0), largest);
}

function samplesOfBlocks(
  { width, height, stride, values, steps }: Required<CodedComponent>,
  precision: number,
): Uint16Array {
  const samples = new Uint16Array(width * height);
  const block = new Float64Array(64);
  const middle = 1 << (precision - 1);
  for (let top = 0; top < height; top += 8) {
    for (let left = 0; left < width; left += 8) {
      const at = 8 * (top * stride + left);
      for (let k = 0; k < 64; k++) block[ZIGZAG[k]] = values[at + k] * steps[k];
      transformBlock(block, INVERSE_DCT);
      for (let i = 0; i < 64; i++) {
        const x = left + (i & 7);
        const y = top + (i >> 3);
        if (x < width && y < height) samples[y * width + x] = roundWithin(block[i] + middle, 2 * middle - 1);
      }
    }
  }
  return samples;
}

function losslessSamples({ width, height, stride, values, shift }: CodedComponent, precision: number): Uint16Array {
  const mask = 2 ** precision - 1;
  return new Uint16Array(width * height).map(
    (_, i) => (values[Math.floor(i / width) * stride + (i % width)] << shift) & mask,
  );
}

/** For each full-size place, the nearest sample, and the next nearest where that is to be blended in. */
function taps(count: number, ratio: number, samples: number, blends: boolean): [Int32Array, Int32Array] {
  const near = Int32Array.from({ length: count }, (_, place) => Math.floor(place / ratio));
  if (!blends || ratio !== 2) return [near, near];
  return [near, near.map((sample, place) => Math.min(Math.max(sample + 2 * (place & 1) - 1, 0), samples - 1))];
}

/**
 * Returns a function that fills one full-size row. As in libjpeg, halved planes are interpolated and others repeated.
 */
function rowReader(plane: Required<CodedComponent>, info: JpegInfo): (y: number, row: Int32Array) => void {
  const isLossless = info.process === "lossless";
  const samples = (isLossless ? losslessSamples : samplesOfBlocks)(plane, info.precision);
  const across = Math.max(...info.components.map(({ horizontal }) => horizontal)) / plane.horizontal;
  const down = Math.max(...info.components.map(({ vertical }) => vertical)) / plane.vertical;
  const blends = !isLossless && across <= 2 && down <= 2;
  const [nearX, farX] = taps(info.width, across, plane.width, blends);
  const [nearY, farY] = taps(info.height, down, plane.height, blends);
  return (y, row) => {
    const [near, far] = [nearY[y] * plane.width, farY[y] * plane.width];
    for (let x = 0; x < row.length; x++) {
      const nearColumn = 3 * samples[near + nearX[x]] + samples[far + nearX[x]];
      const farColumn = 3 * samples[near + farX[x]] + samples[far + farX[x]];
      row[x] = (3 * nearColumn + farColumn + 8 - (x & 1)) >> 4;
    }
  };
}

function undoYCbCr([first, second, third]: Int32Array[], largest: number): void {
  for (let x = 0; x < first.length; x++) {
    const y = first[x];
    const cb = second[x] - (largest + 1) / 2;
    const cr = third[x] - (largest + 1) / 2;
    first[x] = roundWithin(y + 1.402 * cr, largest);
    second[x] = roundWithin(y - 0.344136 * cb - 0.714136 * cr, largest);
    third[x] = roundWithin(y + 1.772 * cb, largest);
  }
}

/** Leaves in the first three rows the light that each ink and the black let through. */
function cmykRowsToRgb(rows: Int32Array[], { colour, adobeTransform }: JpegInfo, largest: number): void {
  const isBlackComplemented = adobeTransform !== undefined;
  const isInkComplemented = isBlackComplemented && colour === "cmyk";
  const black = rows[3];
  for (const ink of rows.slice(0, 3)) {
    for (let x = 0; x < ink.length; x++) {
      const light =
        (isInkComplemented ? ink[x] : largest - ink[x]) * (isBlackComplemented ? black[x] : largest - black[x]);
      ink[x] = Math.round(light / largest);
    }
  }
}

/** What four components come out as. `cmyk` is the samples as stored, with YCCK undone, as PDF's filter gives them. */
export type InkOutput = "rgb" | "cmyk";

export function reconstruct(planes: Required<CodedComponent>[], info: JpegInfo, inks: InkOutput = "rgb"): Samples {
  const { width, height, colour, precision } = info;
  const largest = 2 ** precision - 1;
  const isConverted = planes.length === 4 && inks === "rgb";
  const samples = createSamples(width, height, isConverted ? 3 : planes.length, precision);
  const { data, components } = samples;
  const readers = planes.map((plane) => rowReader(plane, info));
  const rows = planes.map(() => new Int32Array(width));
  for (let y = 0; y < height; y++) {
    for (const [index, read] of readers.entries()) read(y, rows[index]);
    if (colour === "ycbcr" || colour === "ycck") undoYCbCr(rows, largest);
    if (isConverted) cmykRowsToRgb(rows, info, largest);
    else if (colour === "ycck") for (const row of rows.slice(0, 3)) row.set(row.map((light) => largest - light));
    for (let index = 0; index < components; index++) {
      const row = rows[index];
      for (let x = 0; x < width; x++) data[(y * width + x) * components + index] = row[x];
    }
  }
  return samples;
}
