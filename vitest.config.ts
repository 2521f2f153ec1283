import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { checkedKernels } from "./scripts/assemblyscript/checked-kernels.js";

export default defineConfig({
  plugins: [checkedKernels()],
  resolve: {
    alias: { "#jpeg-backend": fileURLToPath(new URL("src/codecs/jpeg/backend-node.ts", import.meta.url)) },
  },
  test: {
    include: ["test/**/*.test.ts"],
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
