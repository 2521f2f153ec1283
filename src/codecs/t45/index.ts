import { JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { type Bitmap, createBitmap, createSamples, packBitmap, type Samples } from "../../raster/raster.js";
import type { Codec, Codestream, Decoded, DecodeOptions } from "../codec.js";
import { draw, OPERATORS, pixelAt } from "../jbig2/bitmap.js";
import { decodeJbig2 } from "../jbig2/decode.js";
import { readPage } from "../jbig2/page.js";
import { ColourRuns } from "./runs.js";

/**
 * Paints an instance, and the rest of its box where no earlier instance has ink.
 * The mask hides that rest, but it keeps the colour true when the layer is scaled.
 */
function paint(samples: Samples, inked: Bitmap, instance: Bitmap, left: number, top: number, colour: number[]): void {
  const { width, height, components, data } = samples;
  const right = Math.min(width, left + instance.width);
  const bottom = Math.min(height, top + instance.height);
  for (let y = Math.max(top, 0); y < bottom; y++) {
    for (let x = Math.max(left, 0); x < right; x++) {
      if (pixelAt(inked, x, y) && !pixelAt(instance, x - left, y - top)) continue;
      for (let i = 0, to = (y * width + x) * components; i < components; i++) data[to + i] = colour[i];
    }
  }
  draw(inked, instance, left, top, OPERATORS.or);
}

/** Ink that is no symbol instance has no tag, even where it lies in the box of one. */
function clearUntagged({ width, components, data }: Samples, inked: Bitmap, mask: Bitmap): void {
  for (let i = 0; i < mask.data.length; i++) {
    for (let untagged = mask.data[i] & ~inked.data[i]; untagged !== 0; untagged &= untagged - 1) {
      const x = 8 * (i % mask.stride) + Math.clz32(untagged & -untagged) - 24;
      const at = (Math.floor(i / mask.stride) * width + x) * components;
      data.fill(0, at, at + components);
    }
  }
}

function decode(stream: Codestream, { mask, limits }: DecodeOptions): Decoded {
  if (mask?.coder !== "jbig2") throw new JpmError("damaged", "T.45 colour tags need a JBIG2 mask");
  const runs = new ColourRuns(stream.data);
  const { components } = runs;
  const { width, height } = readPage(mask.data, limits);
  checkLimit("symbols", runs.remaining, limits);
  checkLimit("layerPixels", width * height, limits);
  let work = width * height * components;
  checkLimit("pageWork", work, limits);

  const depth = Math.min(8 * runs.bytesPerComponent, stream.components[0]?.depth ?? 16);
  const largest = 2 ** depth - 1;
  const samples = createSamples(width, height, components, depth);
  const inked = createBitmap(width, height);
  const decodedMask = decodeJbig2(mask.data, limits, (instance, x, y) => {
    work += (instance.width * instance.height + 1) * components;
    checkLimit("pageWork", work, limits);
    paint(
      samples,
      inked,
      instance,
      x,
      y,
      runs.next().map((value) => Math.min(value, largest)),
    );
  });
  while (runs.remaining > 0) runs.next();
  clearUntagged(samples, inked, decodedMask);
  return { raster: components * depth === 1 ? packBitmap(samples.data, width, height) : samples };
}

export const t45: Codec = { decode };
