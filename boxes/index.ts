export { JpmError, type JpmErrorCode } from "../src/core/error.js";
export { type Box, type BoxHeader, encodeBoxes, encodeBoxHeader, parseBoxes, parseBoxHeader } from "./box.js";
export type { BoxKind } from "./define.js";
export { type BoxDump, dumpBox } from "./dump.js";
export type { Pointer } from "./kinds.js";
export * as kinds from "./kinds.js";
