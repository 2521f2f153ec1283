// Checks what a caller hands to the codecs, so that a mistake is called `usage` and not a fault of the data or of ours.
import { JpmError } from "../core/error.js";
import { type Bitmap, createBitmap, type Raster, type Samples } from "../raster/raster.js";
import {
  CODERS,
  type Coder,
  type Codestream,
  type DecodeOptions,
  type EncodeOptions,
  type StreamShape,
} from "./codec.js";

const MAX_DEPTH = 16;

function demand(isMet: boolean, reason: string): void {
  if (!isMet) throw new JpmError("usage", reason);
}

function isWhole(value: number, least: number): boolean {
  return Number.isInteger(value) && value >= least;
}

function isObject(value: unknown): boolean {
  return typeof value === "object" && value !== null;
}

/** The bytes in an element of a typed array. `instanceof` would refuse a canvas's array, or one from another realm. */
function elementBytes(data: unknown): number | undefined {
  return ArrayBuffer.isView(data) ? (data as Uint8Array).BYTES_PER_ELEMENT : undefined;
}

function checkNumbers(values: Record<string, number | undefined>): void {
  for (const [name, value] of Object.entries(values)) {
    demand(value === undefined || !Number.isNaN(Number(value)), `${name} must be a number`);
  }
}

export function checkBytes(data: Uint8Array, what: string): void {
  demand(elementBytes(data) === 1, `${what} must be a Uint8Array`);
}

export function checkCoder(coder: Coder): void {
  demand(CODERS.includes(coder), `there is no coder "${String(coder)}"; choose one of ${CODERS.join(", ")}`);
}

export function checkCodestream(stream: Codestream): void {
  demand(isObject(stream), "a stream must be an object with a coder and data");
  checkCoder(stream.coder);
  checkBytes(stream.data, "a stream's data");
}

/** For the coders whose data does not state its own shape. */
export function checkShape({ width, height, components }: StreamShape): void {
  demand(isWhole(width, 0) && isWhole(height, 0), "a stream's width and height must be whole numbers");
  demand(
    Array.isArray(components) && components.every((component) => isWhole(component?.depth, 1)),
    "a stream's components must be a list of { depth, signed }",
  );
}

export function checkDecodeOptions(options: DecodeOptions): void {
  demand(isObject(options), "the options must be an object");
  const { reduction, region, mask } = options;
  checkNumbers({ reduction });
  if (region) {
    const { x, y, width, height } = region;
    demand(!Number.isNaN(x + y + width + height), "a region needs the numbers x, y, width and height");
  }
  if (mask) checkCodestream(mask);
}

export function checkEncodeOptions(options: EncodeOptions): void {
  demand(isObject(options), "the options must be an object");
  const { step, maxBytes, quality, dpi } = options;
  checkNumbers({ step, maxBytes, quality, "dpi.x": dpi?.x, "dpi.y": dpi?.y });
}

function checkedBitmap(bitmap: Bitmap): Bitmap {
  const rowBytes = Math.ceil(bitmap.width / 8);
  const { width, height, stride = rowBytes, data } = bitmap;
  checkBytes(data, "a bitmap's data");
  demand(isWhole(stride, rowBytes), `a bitmap ${width} pixels wide needs a stride of ${rowBytes}`);
  const needed = stride * (height - 1) + rowBytes;
  demand(data.length >= needed, `the bitmap's data has ${data.length} bytes, and its size needs ${needed}`);
  if (stride === rowBytes) return { ...bitmap, stride };
  const packed = createBitmap(width, height);
  for (let y = 0; y < height; y++) packed.data.set(data.subarray(y * stride, y * stride + rowBytes), y * rowBytes);
  return packed;
}

function checkedSamples(samples: Samples): Samples {
  const { width, height, components, depth, data } = samples;
  demand(isWhole(components, 1), "a raster needs at least one component");
  demand(isWhole(depth, 1) && depth <= MAX_DEPTH, `a raster's depth must be from 1 to ${MAX_DEPTH} bits`);
  const bytes = elementBytes(data) ?? 0;
  demand(
    bytes === 2 || (bytes === 1 && depth <= 8),
    `the data of ${depth}-bit samples must be a ${depth > 8 ? "Uint16Array" : "Uint8Array"}`,
  );
  const needed = width * height * components;
  demand(data.length >= needed, `the raster's data has ${data.length} samples, and its size needs ${needed}`);
  if (depth < 8 * bytes) {
    let bits = 0;
    for (let i = 0; i < needed; i++) bits |= data[i];
    demand(bits >> depth === 0, `the raster has a sample that does not fit in ${depth} bits`);
  }
  return bytes === 2 && depth <= 8 ? { ...samples, data: new Uint8Array(data) } : samples;
}

/** The raster in the layout that every encoder reads: rows with no gap between them, and bytes up to a depth of 8. */
export function checkedRaster(raster: Raster): Raster {
  demand(raster?.kind === "bitmap" || raster?.kind === "samples", `a raster's kind must be "bitmap" or "samples"`);
  demand(isWhole(raster.width, 0) && isWhole(raster.height, 0), "a raster's width and height must be whole numbers");
  return raster.kind === "bitmap" ? checkedBitmap(raster) : checkedSamples(raster);
}

/** Refuses a layer of which only a part was fetched. */
export function checkWhole(stream: Codestream & { partial?: unknown }): void {
  if (!stream.partial) return;
  throw new JpmError(
    "usage",
    "only a part of this layer was fetched, for one view; read the page without the option partial",
  );
}
