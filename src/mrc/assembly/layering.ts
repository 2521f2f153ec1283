// The pixel loops of layering. They allocate nothing: the caller lays out the memory.

export { accumulate, fillFrom, halve, relax, storeColours } from "./parts/colours";
export { blur, dilate, erode, reconstruct, reduceToPeaks } from "./parts/filters";
export { distanceFromGround, threshold } from "./parts/ink";
export { eraseMark, measureMarks } from "./parts/marks";
export { countContexts, smoothOutlines } from "./parts/outlines";
export { bothReach, findDots, findSlopes, periodicity } from "./parts/pictures";
export { clearWhere, extend, invert, pack, raise, select, splitChannels, sumBlocks } from "./parts/planes";
export { restore, shrinkDetails, transform } from "./parts/wavelet";
