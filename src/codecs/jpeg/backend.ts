import type { Pixels, Rectangle } from "../../raster/raster.js";
import type { JpegInfo } from "./markers.js";

/** The size to scale a picture to, and the part of that to give. */
export interface ScaledRegion {
  width: number;
  height: number;
  part: Rectangle;
}

/** The platform's own JPEG coder. The package's `#jpeg-backend` import picks one. */
export interface JpegBackend {
  /** Gives grey or RGB, from a whole 8-bit Huffman DCT stream with no EXIF segment or ICC profile. */
  decode(bytes: Uint8Array, info: JpegInfo, view: ScaledRegion): Promise<Pixels>;
  /** Gives a baseline stream of grey or YCbCr. */
  encode(pixels: Pixels, quality: number, subsample: boolean): Promise<Uint8Array>;
}
