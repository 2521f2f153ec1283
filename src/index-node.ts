/**
 * The entry for Node: all of the main one, with paths accepted, and what needs files, threads or a server.
 * What is exported here is kept for good.
 * @module jpmkit/node
 */

export { type BatchOptions, type BatchResult, buildBatch } from "./batch/build-batch.js";
export type { BuiltDocument, DocumentPaths, DocumentReport, FailedDocument } from "./batch/job.js";
export { runWorker, type WorkerOptions } from "./batch/queue-worker.js";
export type { CopyOptions, CopyResult } from "./document/in-place/client-copy.js";
export type { DocumentInfo, LayerInfo, PageInfo } from "./document/read/describe.js";
export type { DocumentEdit } from "./document/transform/edit.js";
export * from "./index.js";
export type { ChangedPlace } from "./mrc/compare.js";
export type {
  CompareThresholds,
  DocumentComparison,
  PageComparison,
  PageFigures,
  RatedPlace,
  UnmatchedScan,
} from "./node/compare/verdict.js";
export type { PageReport, ScanInput, ScanOptions, ScanSettings } from "./node/ingest/scan-options.js";
export { type AppendOptions, appendJpm } from "./node/operations/append.js";
export { type BuildResult, buildJpm } from "./node/operations/build.js";
export { type CompareOptions, compareJpm } from "./node/operations/compare.js";
export { type EditOptions, editJpm } from "./node/operations/edit.js";
export { type ExportPdfOptions, exportPdf } from "./node/operations/export.js";
export { type ExtractOptions, extractJpm } from "./node/operations/extract.js";
export { type FetchOptions, fetchJpm } from "./node/operations/fetch.js";
export { describeJpm } from "./node/operations/info.js";
export { mergeJpm } from "./node/operations/merge.js";
export { openJpmFile as openJpm } from "./node/operations/open.js";
export { type Optimized, type OptimizeOptions, optimizeJpm } from "./node/operations/optimize.js";
export { savePointers } from "./node/operations/pointers.js";
export { type PublishedDocument, type PublishOptions, publishSite } from "./node/operations/publish.js";
export { type RenderFilesOptions, renderToFiles } from "./node/operations/render.js";
export { type RewriteOptions, saveJpm } from "./node/operations/save.js";
export { type PageDecision, planScans, type ScannedDocument, scanDocument } from "./node/operations/scan-document.js";
export { type FileHit, type SearchFilesOptions, searchFiles } from "./node/operations/search.js";
export { type SplitFile, type SplitOptions, splitJpm, splitToFiles } from "./node/operations/split.js";
export { type TextFilesOptions, textToFiles } from "./node/operations/text.js";
export { validateJpmFile as validateJpm } from "./node/operations/validate.js";
export { writeAtomically } from "./node/system/atomic-write.js";
export type { LeftBehind } from "./pdf/read/left-behind.js";
export type { Cors } from "./server/cors.js";
export { createJpmHandler, type HandlerOptions, type JpmHandler } from "./server/handler.js";
export { type JpmServer, type ServeOptions, serve } from "./server/serve.js";
