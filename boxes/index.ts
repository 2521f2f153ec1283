/** @module jpmkit/boxes */

export { JpmError, type JpmErrorCode, type JpmErrorData, type Place } from "../src/core/error.js";
export type { Limits } from "../src/core/limits.js";
export { type Box, type BoxHeader, encodeBoxes, encodeBoxHeader, parseBoxes, parseBoxHeader } from "./box.js";
export type { BoxKind } from "./define.js";
export { type BoxDump, dumpBox } from "./dump.js";
export type { BoxField, EarlierFields, FieldCursor, FieldTable, FieldValues } from "./fields.js";
export type { Pointer } from "./kinds.js";
/** One `BoxKind` for each box of the standard, such as `kinds.pageHeader`. */
export * as kinds from "./kinds.js";
