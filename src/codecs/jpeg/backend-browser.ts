import { JpmError } from "../../../boxes/error.js";
import type { Pixels } from "../../raster/raster.js";
import type { JpegBackend, Size } from "./backend.js";
import type { JpegInfo } from "./markers.js";
import { damagedJpeg } from "./segments.js";

/** Rows read back at a time. A canvas of a whole large page would be past some browsers' limits. */
const STRIP_HEIGHT = 512;

function canvasContext(width: number, height: number): OffscreenCanvasRenderingContext2D {
  const context = new OffscreenCanvas(width, height).getContext("2d", { willReadFrequently: true });
  if (!context) throw new JpmError("limit", `this browser cannot make a canvas of ${width} × ${height} pixels`);
  return context;
}

function readPixels(bitmap: ImageBitmap, channels: 1 | 3): Pixels {
  const { width, height } = bitmap;
  const data = new Uint8Array(width * height * channels);
  const context = canvasContext(width, Math.min(height, STRIP_HEIGHT));
  for (let y = 0, to = 0; y < height; y += STRIP_HEIGHT) {
    context.drawImage(bitmap, 0, -y);
    const rgba = context.getImageData(0, 0, width, Math.min(height - y, STRIP_HEIGHT)).data;
    for (let from = 0; from < rgba.length; from += 4) {
      for (let channel = 0; channel < channels; channel++) data[to++] = rgba[from + channel];
    }
  }
  return { width, height, channels, data };
}

async function decode(bytes: Uint8Array, info: JpegInfo, { width, height }: Size): Promise<Pixels> {
  const bitmap = await createImageBitmap(new Blob([bytes as Uint8Array<ArrayBuffer>], { type: "image/jpeg" }), {
    colorSpaceConversion: "none",
    resizeWidth: width,
    resizeHeight: height,
    resizeQuality: "medium",
  }).catch(() => {
    throw damagedJpeg("cannot be decoded by this browser");
  });
  try {
    return readPixels(bitmap, info.colour === "grey" ? 1 : 3);
  } finally {
    bitmap.close();
  }
}

/** A canvas always writes three components, and chooses its own subsampling. */
async function encode({ width, height, channels, data }: Pixels, quality: number): Promise<Uint8Array> {
  const image = new ImageData(width, height);
  const rgba = image.data.fill(255);
  for (let from = 0, to = 0; from < data.length; from += channels, to += 4) {
    for (let channel = 0; channel < 3; channel++) rgba[to + channel] = data[from + (channel % channels)];
  }
  const context = canvasContext(width, height);
  context.putImageData(image, 0, 0);
  const blob = await context.canvas.convertToBlob({ type: "image/jpeg", quality: quality / 100 });
  return new Uint8Array(await blob.arrayBuffer());
}

export const backend: JpegBackend = { decode, encode };
