// The pixel loops of layering. They allocate nothing: the caller lays out the memory.
// The next line has the build write this module's TypeScript interface and struct layouts into ../generated.
// @bindings

export { findChanges, halvePlane, squaredError } from "./parts/changes";
export { accumulate, fillFrom, halve, relax, storeColours } from "./parts/colours";
export { eraseComponents, eraseTouching, measureComponents } from "./parts/components";
export { blur, dilate, erode, reconstruct, reduceToPeaks } from "./parts/filters";
export { adaptiveThreshold, addHairlines, distanceFromBackground, joinStrokes } from "./parts/ink";
export { applyGains, weighInk } from "./parts/ink-weight";
export { countContexts, smoothOutlines } from "./parts/outlines";
export { findDots, findSlopes, periodicity } from "./parts/pictures";
export {
  clearWhere,
  extend,
  fill,
  invert,
  loadGrey,
  luma,
  maximum,
  pack,
  paste,
  select,
  splitChannels,
  subtract,
  sumBlocks,
  threshold,
  uniteBits,
} from "./parts/planes";
export { blend, COLUMN_TAP_BYTES, resampleAcross, resampleDown } from "./parts/resample";
export { countEdgePixels, countSet, quantile, skewness } from "./parts/statistics";
export { PADDING } from "./parts/structs";
export { AREA_MEAN, BILINEAR, CUBIC } from "./parts/taps";
export { restore, shrinkDetails, transform } from "./parts/wavelet";
