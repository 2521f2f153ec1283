import type { Pixels } from "../../raster/raster.js";
import type { JpegInfo } from "./markers.js";

export interface Size {
  width: number;
  height: number;
}

/** The platform's own JPEG coder. The package's `#jpeg-backend` import picks one. */
export interface JpegBackend {
  /** Gives grey or RGB of the given size, from a whole 8-bit Huffman DCT stream with no EXIF segment or ICC profile. */
  decode(bytes: Uint8Array, info: JpegInfo, size: Size): Promise<Pixels>;
  /** Gives a baseline stream of grey or YCbCr. */
  encode(pixels: Pixels, quality: number, subsample: boolean): Promise<Uint8Array>;
}
