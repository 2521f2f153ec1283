// The pixel loops of layering. They allocate nothing: the caller lays out the memory.
// The next line has the build write this module's TypeScript interface and struct layouts into ../generated.
// @bindings

export { findChanges, halvePlane, squaredError, weighInk } from "./parts/changes";
export { accumulate, fillFrom, halve, relax, storeColours } from "./parts/colours";
export { eraseComponent, measureComponents } from "./parts/components";
export { blur, dilate, erode, reconstruct, reduceToPeaks } from "./parts/filters";
export { adaptiveThreshold, addHairlines, distanceFromBackground, joinStrokes } from "./parts/ink";
export { countContexts, smoothOutlines } from "./parts/outlines";
export { findDots, findSlopes, periodicity } from "./parts/pictures";
export {
  clearWhere,
  extend,
  invert,
  luma,
  maximum,
  pack,
  select,
  splitChannels,
  subtract,
  sumBlocks,
  threshold,
} from "./parts/planes";
export { blend, resampleAcross, resampleDown } from "./parts/resample";
export { PADDING } from "./parts/structs";
export { restore, shrinkDetails, transform } from "./parts/wavelet";
