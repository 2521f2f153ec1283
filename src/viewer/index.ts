/** @module jpmkit/viewer */

// The entry `jpmkit/viewer`, for bundlers. The workers are embedded as text, so no bundler has to be told about them.
import { decodeBase64 } from "../core/wasm.js";
import { defineViewer } from "./element.js";
import type { WorkerKind } from "./work/messages.js";

export type { Warn } from "../core/error.js";
export type { Limits } from "../core/limits.js";
export type { DocumentInput, OpenOptions } from "../document/read/references.js";
export type { HttpOptions } from "../source/http.js";
export type { ByteRange, ByteSource } from "../source/source.js";
export type { JpmViewerElement } from "./element.js";

const PACKED: Record<WorkerKind, () => Promise<{ gzip: string }>> = {
  draw: () => import("./generated/draw.js"),
  text: () => import("./generated/text.js"),
  export: () => import("./generated/export.js"),
};

const workerUrls: Partial<Record<WorkerKind, string>> = {};

async function unpackWorker(kind: WorkerKind): Promise<string> {
  const { gzip } = await PACKED[kind]();
  const script = new Blob([decodeBase64(gzip)]).stream().pipeThrough(new DecompressionStream("gzip"));
  return URL.createObjectURL(await new Response(script, { headers: { "content-type": "text/javascript" } }).blob());
}

defineViewer(async (kind) => {
  workerUrls[kind] ??= await unpackWorker(kind);
  return new Worker(workerUrls[kind]);
});
