// The entry `jpmkit/viewer`, for bundlers. The worker is embedded as text, so no bundler has to be told about it.
import { defineViewer } from "./element.js";

export type { JpmViewerElement } from "./element.js";

let workerUrl: string | undefined;

defineViewer(async () => {
  const { script } = await import("./generated/worker.js");
  workerUrl ??= URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
  return new Worker(workerUrl);
});
