import { JpmError } from "../../../boxes/error.js";
import { checkLimit, type Limits } from "../../../boxes/limits.js";
import { type Bitmap, createBitmap } from "../../raster/raster.js";
import { ArithmeticDecoder } from "./arithmetic.js";
import { GenericDecoder, readAdaptivePixels } from "./generic.js";
import { Reader } from "./reader.js";
import { firstPageSegments, SEGMENT } from "./segments.js";

export function decodeJbig2(data: Uint8Array, limits?: Partial<Limits>): Bitmap {
  const { segments } = firstPageSegments(data, limits);
  if (segments.length !== 2 || (segments[1].type & ~3) !== SEGMENT.genericRegion) {
    throw new JpmError("unsupported", "the JBIG2 stream is not one generic region");
  }
  const reader = new Reader(segments[1].data);
  const [width, height] = [reader.unsigned(32), reader.unsigned(32)];
  checkLimit("layerPixels", width * height, limits);
  reader.bytes(9);
  const flags = reader.unsigned(8);
  const bitmap = createBitmap(width, height);
  const decoder = new GenericDecoder((flags >> 1) & 3, readAdaptivePixels(reader, (flags >> 1) & 3));
  decoder.decode(new ArithmeticDecoder(reader.rest()), bitmap, (flags & 8) !== 0);
  return bitmap;
}
