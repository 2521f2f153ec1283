import { viewOf } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { type Bitmap, createBitmap, createSamples, packBitmap, type Samples } from "../../raster/raster.js";
import type { Codec, Codestream, Decoded, DecodeOptions } from "../codec.js";
import { draw, OPERATORS, pixelAt } from "../jbig2/bitmap.js";
import { decodeJbig2 } from "../jbig2/decode.js";
import { readPage } from "../jbig2/page-information.js";

const HEADER_BYTES = 6;

function cutShort(): JpmError {
  return new JpmError("damaged", "the T.45 colour tags are cut short");
}

/** Reads the colour values of a T.45 stream one after another. */
class ColourRuns {
  readonly components: number;
  readonly bytesPerComponent: number;
  /** How many values are yet to be read. */
  remaining: number;
  private readonly view: DataView;
  private position = HEADER_BYTES;
  private run = 0;
  private colour: number[] = [];

  constructor(data: Uint8Array) {
    if (data.length < HEADER_BYTES) throw cutShort();
    this.view = viewOf(data);
    [this.components, this.bytesPerComponent] = data;
    this.remaining = this.view.getUint32(2);
    if (this.components === 0 || this.bytesPerComponent === 0) {
      throw new JpmError("damaged", "the T.45 colour tags have no components");
    }
    if (this.bytesPerComponent > 2) throw new JpmError("unsupported", "the T.45 colour tags are deeper than 16 bits");
  }

  next(): number[] {
    if (this.remaining-- === 0) {
      throw new JpmError("damaged", "the T.45 colour tags are fewer than the symbol instances of their mask");
    }
    while (this.run === 0) {
      this.run = this.read(1) || this.read(2);
      this.colour = Array.from({ length: this.components }, () => this.read(this.bytesPerComponent));
    }
    this.run--;
    return this.colour;
  }

  private read(bytes: number): number {
    const { view, position } = this;
    this.position += bytes;
    if (this.position > view.byteLength) throw cutShort();
    return bytes === 1 ? view.getUint8(position) : view.getUint16(position);
  }
}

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
