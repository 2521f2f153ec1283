import type { BuildOptions, Plugin } from "esbuild";

/** How the viewer and its workers are bundled for browsers. */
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

export const WORKERS = {
  draw: "src/viewer/work/draw-worker.ts",
  text: "src/viewer/work/text-worker.ts",
  export: "src/viewer/work/export-worker.ts",
};
export const VIEWER_ENTRIES = { "jpm-viewer": "src/viewer/app/jpm-viewer.ts", ...WORKERS };

/**
 * Each script is one file, so that it costs one round trip, and that takes in whatever the library imports lazily.
 * These are the lazy imports that each script never comes to, as "importer > imported".
 */
const UNUSED: Record<keyof typeof VIEWER_ENTRIES, RegExp[]> = {
  "jpm-viewer": [
    /api\/open\.ts > .*\/(render|scan|page-text|word-index)\.js$/,
    /transform\/links\.ts > /,
    /(codecs\/registry|raster\/icc)\.ts > /,
  ],
  draw: [/codecs\/.* > .*\/encode\.js$/],
  text: [
    /api\/open\.ts > .*\/render\.js$/,
    /(load-for-render|load-part|codecs\/registry|raster\/icc)\.ts > /,
    /\/http\.js$/,
  ],
  export: [/(load-for-render|load-part)\.ts > /],
};

export function withoutUnused(script: keyof typeof VIEWER_ENTRIES): Plugin {
  return {
    name: "without-unused",
    setup(build) {
      build.onLoad({ filter: /./, namespace: "no-index" }, () => ({
        contents: "export const labelsInIndex = () => [];",
      }));
      build.onResolve({ filter: /^\./ }, ({ kind, importer, path }) => {
        // A worker looks labels up. The page itself does so only to open a rare kind of URL, and can do without an index.
        if (script === "jpm-viewer" && importer.endsWith("find-label.ts") && path === "./word-index.js") {
          return { path, namespace: "no-index" };
        }
        const pair = `${importer.replaceAll("\\", "/")} > ${path}`;
        return kind === "dynamic-import" && UNUSED[script].some((unused) => unused.test(pair))
          ? { external: true }
          : undefined;
      });
    },
  };
}
