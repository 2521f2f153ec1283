/**
 * The entry that runs anywhere. What is exported here is kept for good.
 * @module jpmkit
 */

export type { Cancellable, JpmDocument, JpmPage } from "./api/document.js";
export { compressPage, preparePage, renderPage, writePdf } from "./api/lazy.js";
export { openJpm } from "./api/open.js";
export type { Coder, Codestream, Decoded, DecodeOptions, EncodeOptions, StreamShape } from "./codecs/codec.js";
export type { Exif } from "./codecs/jpeg/exif.js";
export type { JpegComponent, JpegFrame } from "./codecs/jpeg/frame.js";
export type { Density, JpegThumbnail } from "./codecs/jpeg/jfif.js";
export { type JpegInfo, readJpegInfo } from "./codecs/jpeg/markers.js";
export { decodeStream, encodeStream } from "./codecs/registry.js";
export { JpmError, type JpmErrorCode, type JpmErrorData, type Place, type Warn } from "./core/error.js";
export { DEFAULT_LIMITS, type Limits } from "./core/limits.js";
export type { LayerHeader } from "./document/format/layer-header.js";
export { type Description, type DescriptionEdit, readDescription, withDescription } from "./document/format/xmp.js";
export type {
  Checksummed,
  CodedDocument,
  CodedPage,
  CodedText,
  Collection,
  Dpi,
  KeptBox,
  LabelAndMetadata,
  Layer,
  LayerPart,
  LayoutObject,
  PageObject,
  Ratio,
  Resolution,
  Rotation,
} from "./document/model/coded-page.js";
export { contentsFromOutline, type OutlineItem } from "./document/model/outline.js";
export type { DocumentInput, OpenOptions } from "./document/read/references.js";
export { type ExtractTextOptions, extractText } from "./document/text/export.js";
export { withText } from "./document/text/page-text.js";
export { type SearchHit, type SearchOptions, searchDocument } from "./document/text/search.js";
export type { TextDocument, TextPagesOptions } from "./document/text/text-pages.js";
export { editPage, type PageEdit } from "./document/transform/edit.js";
export { mergeDocuments } from "./document/transform/merge.js";
export type { Finding, Severity } from "./document/validate/findings.js";
export { type ValidateOptions, type Validation, validateJpm } from "./document/validate/validate.js";
export type { BodyOptions } from "./document/write/body.js";
export type { StorageOptions } from "./document/write/page-writer.js";
export type { Sharing } from "./document/write/shared-headers.js";
export { encodeJpm, type WriteOptions, type Written, writeJpm } from "./document/write/writer.js";
export type { CompressedPage, CompressOptions } from "./mrc/compress.js";
export { type PdfDocument, type ReadPdfOptions, readPdf } from "./pdf/reader.js";
export type { WritePdfOptions } from "./pdf/writer.js";
export type { PrepareSteps } from "./prepare/options.js";
export type { PreparedPage, PrepareOptions } from "./prepare/prepare-page.js";
export type {
  BaseColour,
  ChannelDefinition,
  ChannelSource,
  ColourModel,
  ColourSpace,
  LabParameters,
  Palette,
  SampleFormat,
} from "./raster/colour-space.js";
export type { Bitmap, Pixels, Raster, Rectangle, Samples } from "./raster/raster.js";
export type { LayerName, RenderOptions } from "./render/render-options.js";
export type { HttpOptions } from "./source/http.js";
export type { RequestOptions } from "./source/http-client.js";
export { type ByteSink, writeToBytes } from "./source/sink.js";
export type { ByteRange, ByteSource } from "./source/source.js";
