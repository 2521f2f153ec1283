import { JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { unsignedComponents } from "../../raster/colour-space.js";
import { type Bitmap, createSamples, type Samples } from "../../raster/raster.js";
import type { Codec, StreamShape } from "../codec.js";
import { decodeLayer } from "./resolution-layer.js";
import { type JbigHeader, parseHeader, parseStripes, type Stripe } from "./stripes.js";

const MAX_DEPTH = 16;

/** JBIG (ITU-T T.82), of one plane or several. */
export const jbig: Codec = {
  inspect: (data) => shapeOf(parseHeader(data)),

  decode({ data, components: stated = [] }, { limits }) {
    const header = parseHeader(data);
    const { width, height, planes } = header;
    checkLimit("layerPixels", width * height, limits);
    checkLimit("pageWork", width * height * planes, limits);
    const stripes = parseStripes(data, header);
    if (planes === 1) return { raster: decodePlane(header, stripes[0]) };
    // The stream does not say how its planes divide into components (T.43), so the image header is believed if it can
    // be.
    const fits =
      stated.length > 0 && stated.every(({ depth }) => depth <= MAX_DEPTH && depth * stated.length === planes);
    const components = fits ? stated : shapeOf(header).components;
    const { depth } = components[0];
    const raster = createSamples(width, height, components.length, depth);
    stripes.forEach((layers, plane) => {
      appendGrayBit(raster, Math.floor(plane / depth), decodePlane(header, layers));
    });
    return { raster };
  },
};

function shapeOf({ width, height, planes }: JbigHeader): StreamShape {
  const count = [1, 3, 4].find((count) => planes % count === 0 && planes / count <= MAX_DEPTH);
  if (!count) throw new JpmError("unsupported", `JBIG data of ${planes} planes is deeper than ${MAX_DEPTH} bits`);
  return { width, height, components: unsignedComponents(count, planes / count) };
}

function decodePlane(header: JbigHeader, layers: Stripe[][]): Bitmap {
  let bitmap = decodeLayer(header, 0, layers[0], undefined);
  for (let layer = 1; layer < layers.length; layer++) bitmap = decodeLayer(header, layer, layers[layer], bitmap);
  return bitmap;
}

/** Gives each sample of a component one more low bit, from a plane of its Gray code. */
function appendGrayBit({ data, components }: Samples, component: number, plane: Bitmap): void {
  const { width, height, stride, data: bits } = plane;
  for (let y = 0, at = component; y < height; y++) {
    for (let x = 0; x < width; x++, at += components) {
      data[at] = (data[at] << 1) | (((bits[y * stride + (x >> 3)] >> (~x & 7)) ^ data[at]) & 1);
    }
  }
}
