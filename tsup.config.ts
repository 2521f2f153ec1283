import { defineConfig } from "tsup";

const publicEntries = {
  index: "src/index.ts",
  node: "src/index-node.ts",
  boxes: "boxes/index.ts",
  htx: "htx/index.ts",
  viewer: "src/viewer/index.ts",
};

export default defineConfig({
  entry: {
    ...publicEntries,
    cli: "src/cli/main.ts",
    worker: "src/node/workers/worker.ts",
    "jpeg-node": "src/codecs/jpeg/backend-node.ts",
    "jpeg-browser": "src/codecs/jpeg/backend-browser.ts",
    "fetch-node": "src/source/fetch-node.ts",
    "fetch-browser": "src/source/fetch-browser.ts",
  },
  format: "esm",
  target: "es2022",
  splitting: true,
  clean: true,
  sourcemap: true,
  removeNodeProtocol: false,
  // Left for the user's runtime or bundler to resolve, by the conditions in package.json.
  external: ["#jpeg-backend", "#fetch"],
  dts: { entry: publicEntries },
  onSuccess: "tsx scripts/bundle-extras.ts",
});
