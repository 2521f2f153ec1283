// The entry for Node: all of the main one, with paths accepted, and what needs files, threads or a server.
// What is exported here is kept for good.
export type { DocumentInfo } from "./document/describe.js";
export type { DocumentEdit } from "./document/edit.js";
export * from "./index.js";
export { type AppendOptions, appendJpm } from "./node/append.js";
export {
  type BuildResult,
  buildJpm,
  type PageReport,
  type ScanInput,
  type ScannedDocument,
  type ScanOptions,
  scanDocument,
} from "./node/build.js";
export { type EditOptions, editJpm } from "./node/edit.js";
export { type ExtractOptions, extractJpm } from "./node/extract.js";
export { type FetchOptions, fetchJpm } from "./node/fetch.js";
export { describeJpm } from "./node/info.js";
export { openJpmFile as openJpm } from "./node/open.js";
export { type OptimizeOptions, optimizeJpm } from "./node/optimize.js";
export { writeAtomically } from "./node/output.js";
export { savePointers } from "./node/pointers.js";
export { type RenderFilesOptions, renderToFiles } from "./node/render-files.js";
export { mergeJpm, saveJpm, splitJpm } from "./node/save.js";
export { validateJpmFile as validateJpm } from "./node/validate.js";
export { createJpmHandler, type HandlerOptions, type JpmHandler } from "./server/handler.js";
export { type JpmServer, type ServeOptions, serve } from "./server/serve.js";
