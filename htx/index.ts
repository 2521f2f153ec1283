/** @module jpmkit/htx */

export type { Warn } from "../src/core/error.js";
export type { Limits } from "../src/core/limits.js";
export { checkHiddenText } from "./check.js";
export type { StoredText } from "./compression.js";
export type { Finding } from "./content-model.js";
export type { TextPage } from "./export/exporter.js";
export type { TextFormat } from "./export/formats.js";
export { exportText } from "./export/index.js";
export { htxFromLayout, type LineInput, type WordInput } from "./from-layout.js";
export type { Box, Size } from "./geometry.js";
export { type ImportOptions, importText } from "./import/index.js";
export { type PageAnnotation, parseAnnotations } from "./json.js";
export { type Annotation, type Block, isSafeLink, type Layout, type Line, layoutOf } from "./layout.js";
export type {
  Area,
  CoreAttributes,
  Htx,
  Shape,
  TextElement,
  TextKind,
  TextNode,
  TextOptions,
  XmlElement,
} from "./model.js";
export { plainText } from "./plain-text.js";
export { parseHtx } from "./read.js";
export { textWithin } from "./region.js";
export { searchText, type TextHit } from "./search/match.js";
export type { QueryOptions } from "./search/query.js";
export { decodeHiddenText, encodeHiddenText } from "./storage.js";
export { fitToPage, type Orientation, orient, type PageGeometry } from "./transform.js";
export type { Character, Reading, Word } from "./word-boxes.js";
export { formatHtx } from "./write.js";
