import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { checkedKernels } from "./scripts/assemblyscript/checked-kernels.js";

// The tests' servers are reached directly, while npm keeps any proxy that it needs to reach the registry.
const noProxy = [process.env.no_proxy || process.env.NO_PROXY, "localhost,127.0.0.1,::1"].filter(Boolean).join();

export default defineConfig({
  plugins: [checkedKernels()],
  resolve: {
    alias: {
      "#jpeg-backend": fileURLToPath(new URL("src/codecs/jpeg/backend-node.ts", import.meta.url)),
      "#fetch": fileURLToPath(new URL("src/source/fetch-node.ts", import.meta.url)),
    },
  },
  test: {
    include: ["test/**/*.test.ts"],
    env: { no_proxy: noProxy, NO_PROXY: noProxy },
    maxWorkers: Math.min(4, availableParallelism()),
    testTimeout: 120_000,
    hookTimeout: 120_000,
    coverage: {
      provider: "custom",
      customProviderModule: "test/support/coverage.ts",
      include: ["{src,boxes,htx}/**/*.ts"],
      exclude: ["**/assembly/**", "**/generated/**"],
      reporter: ["text-summary", "html", "json"],
      reportOnFailure: true,
    },
  },
});
