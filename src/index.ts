// The entry that runs anywhere. What is exported here is kept for good.
export { JpmError, type JpmErrorCode } from "../boxes/error.js";
export { DEFAULT_LIMITS, type Limits } from "../boxes/limits.js";
export type { Coder, Codestream, EncodeOptions } from "./codecs/codec.js";
export { type JpegInfo, readJpegInfo } from "./codecs/jpeg/markers.js";
export { decodeStream, encodeStream } from "./codecs/registry.js";
export type {
  CodedDocument,
  CodedPage,
  CodedText,
  Collection,
  Dpi,
  KeptBox,
  Layer,
  LayoutObject,
  PageObject,
  Rotation,
} from "./document/coded-page.js";
export { editPage, type PageEdit } from "./document/edit.js";
export { type ExtractTextOptions, extractText } from "./document/export-text.js";
export { mergeDocuments } from "./document/merge.js";
export { contentsFromOutline, type OutlineItem } from "./document/outline.js";
export { withText } from "./document/page-text.js";
export type { DocumentInput, OpenOptions } from "./document/references.js";
export { type SearchHit, type SearchOptions, searchDocument } from "./document/search.js";
export type { Finding } from "./document/validate/findings.js";
export { type ValidateOptions, type Validation, validateJpm } from "./document/validate/validate.js";
export { encodeJpm, type WriteOptions, type Written, writeJpm } from "./document/writer.js";
export type { CompressedPage, CompressOptions } from "./mrc/compress.js";
export { compressPage, renderPage, writePdf } from "./on-demand.js";
export { type PdfDocument, type ReadPdfOptions, readPdf } from "./pdf/reader.js";
export type { WritePdfOptions } from "./pdf/writer.js";
export type { BaseColour, ColourSpace } from "./raster/colour-space.js";
export type { Bitmap, Pixels, Raster, Rectangle, Samples } from "./raster/raster.js";
export type { JpmDocument, JpmPage } from "./render/api.js";
export { openJpm } from "./render/open.js";
export type { LayerName, RenderOptions } from "./render/options.js";
export { type ByteSink, writeToBytes } from "./source/sink.js";
export type { ByteSource } from "./source/source.js";
