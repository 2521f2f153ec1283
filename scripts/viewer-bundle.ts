import type { BuildOptions } from "esbuild";

/** How the viewer and its worker are bundled for browsers. */
export const FOR_BROWSERS: BuildOptions = {
  bundle: true,
  minify: true,
  platform: "browser",
  target: "es2022",
  alias: { "#jpeg-backend": "./src/codecs/jpeg/backend-browser.ts", "#fetch": "./src/source/fetch-browser.ts" },
  // The project's own settings would map those imports to Node's back ends.
  tsconfigRaw: {},
  logLevel: "warning",
};

export const WORKER = "src/viewer/work/worker.ts";
export const VIEWER_ENTRIES = { "jpm-viewer": "src/viewer/app/jpm-viewer.ts", worker: WORKER };
