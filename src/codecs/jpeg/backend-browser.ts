import { JpmError, locate } from "../../core/error.js";
import type { Pixels, Rectangle } from "../../raster/raster.js";
import type { JpegBackend, ScaledRegion } from "./backend.js";
import type { JpegInfo } from "./markers.js";
import { damagedJpeg } from "./segments.js";

/** Rows read back at a time. A canvas of a whole large page would be past some browsers' limits. */
const STRIP_HEIGHT = 512;

function canvasContext(width: number, height: number): OffscreenCanvasRenderingContext2D {
  const context = new OffscreenCanvas(width, height).getContext("2d", { willReadFrequently: true });
  if (!context) throw new JpmError("limit", `this browser cannot make a canvas of ${width} × ${height} pixels`);
  return context;
}

function readPixels(bitmap: ImageBitmap, part: Rectangle, channels: 1 | 3): Pixels {
  const { width, height } = part;
  const data = new Uint8Array(width * height * channels);
  const context = canvasContext(width, Math.min(height, STRIP_HEIGHT));
  for (let y = 0, to = 0; y < height; y += STRIP_HEIGHT) {
    context.drawImage(bitmap, -part.x, -part.y - y);
    const rgba = context.getImageData(0, 0, width, Math.min(height - y, STRIP_HEIGHT)).data;
    for (let from = 0; from < rgba.length; from += 4) {
      for (let channel = 0; channel < channels; channel++) data[to++] = rgba[from + channel];
    }
  }
  return { width, height, channels, data };
}

async function decode(bytes: Uint8Array, info: JpegInfo, { width, height, part }: ScaledRegion): Promise<Pixels> {
  const bitmap = await createImageBitmap(new Blob([bytes as Uint8Array<ArrayBuffer>], { type: "image/jpeg" }), {
    colorSpaceConversion: "none",
    resizeWidth: width,
    resizeHeight: height,
    resizeQuality: "medium",
  }).catch((error) => {
    // Chromium reports a bitmap that it cannot allocate under the same name as data that it cannot decode.
    if (/allocat|memory/i.test(error.message)) {
      throw new JpmError("limit", `this browser has no memory for ${width} × ${height} pixels`, { cause: error });
    }
    throw error.name === "InvalidStateError"
      ? damagedJpeg("cannot be decoded by this browser")
      : locate(error, {}, "io");
  });
  try {
    return readPixels(bitmap, part, info.colour === "grey" ? 1 : 3);
  } finally {
    bitmap.close();
  }
}

async function encode(pixels: Pixels, quality: number, subsample: boolean): Promise<Uint8Array> {
  return (await import("./portable/encode.js")).encodePortably(pixels, quality, subsample);
}

export const backend: JpegBackend = { decode, encode };
