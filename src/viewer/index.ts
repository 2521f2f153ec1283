/** @module jpmkit/viewer */

// The entry `jpmkit/viewer`, for bundlers. The worker is embedded as text, so no bundler has to be told about it.
import { decodeBase64 } from "../core/wasm.js";
import { defineViewer } from "./element.js";

export type { Warn } from "../core/error.js";
export type { Limits } from "../core/limits.js";
export type { DocumentInput, OpenOptions } from "../document/read/references.js";
export type { HttpOptions } from "../source/http.js";
export type { ByteRange, ByteSource } from "../source/source.js";
export type { JpmViewerElement } from "./element.js";

let workerUrl: string | undefined;

async function unpackWorker(): Promise<string> {
  const { gzip } = await import("./generated/worker.js");
  const script = new Blob([decodeBase64(gzip)]).stream().pipeThrough(new DecompressionStream("gzip"));
  return URL.createObjectURL(await new Response(script, { headers: { "content-type": "text/javascript" } }).blob());
}

defineViewer(async () => {
  workerUrl ??= await unpackWorker();
  return new Worker(workerUrl);
});
