import { exactBitmap } from "../../raster/bilevel.js";
import { createSamples, type Raster, type Samples } from "../../raster/raster.js";

/** The same picture in one component, if it has no colour. */
function asGrey(samples: Samples): Samples {
  const { width, height, components, depth, data } = samples;
  if (components !== 3) return samples;
  for (let i = 0; i < data.length; i += 3) if (data[i] !== data[i + 1] || data[i] !== data[i + 2]) return samples;
  const grey = createSamples(width, height, 1, depth);
  const out = grey.data;
  for (let i = 0; i < out.length; i++) out[i] = data[3 * i];
  return grey;
}

/** The plainest form that holds every pixel: a page is bilevel or grey however it was saved. */
export function simplify(raster: Raster): Raster {
  if (raster.kind === "bitmap") return raster;
  const grey = asGrey(raster);
  return (grey.components === 1 && exactBitmap(grey)) || grey;
}

export function toEightBits(samples: Samples): Samples {
  const { width, height, components, depth, data } = samples;
  if (depth === 8) return samples;
  const result = createSamples(width, height, components);
  const [out, scale] = [result.data, 255 / (2 ** depth - 1)];
  for (let i = 0; i < out.length; i++) out[i] = data[i] * scale + 0.5;
  return result;
}

/** Composites grey or RGB with straight alpha onto white. */
export function compositeOnWhite({ width, height, components, depth, data }: Samples): Samples {
  const colours = components - 1;
  const result = createSamples(width, height, colours, depth);
  const [out, white] = [result.data, 2 ** depth - 1];
  for (let from = 0, to = 0; to < out.length; from += components) {
    const opacity = data[from + colours] / white;
    for (let c = 0; c < colours; c++) out[to++] = white - (white - data[from + c]) * opacity + 0.5;
  }
  return result;
}

/** Converts CMYK that has no profile as libtiff and libjpeg's programs do: R = (1 − C)(1 − K), and so on. */
export function cmykToRgb({ width, height, components, depth, data }: Samples): Samples {
  const result = createSamples(width, height, components - 1, depth);
  const [out, full] = [result.data, 2 ** depth - 1];
  for (let from = 0, to = 0; to < out.length; from += components) {
    const light = 1 - data[from + 3] / full;
    for (let c = 0; c < 3; c++) out[to++] = (full - data[from + c]) * light + 0.5;
    if (components === 5) out[to++] = data[from + 4];
  }
  return result;
}
