// The entry for a script tag. The workers are files beside this one.
import { defineViewer } from "../element.js";
import type { WorkerKind } from "../work/messages.js";

/** The build fills in these names, which hold a hash of each file. */
declare const WORKER_FILES: Record<WorkerKind, string>;

const stubs: Partial<Record<WorkerKind, string>> = {};

function workerUrl(kind: WorkerKind): string {
  const { origin, href } = new URL(WORKER_FILES[kind], import.meta.url);
  if (origin === location.origin) return href;
  // A worker must have the page's origin, though it may import from another.
  stubs[kind] ??= URL.createObjectURL(new Blob([`import ${JSON.stringify(href)};`], { type: "text/javascript" }));
  return stubs[kind];
}

defineViewer((kind) => new Worker(workerUrl(kind), { type: "module" }));
