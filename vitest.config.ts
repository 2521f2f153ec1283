import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { checkedKernels } from "./scripts/assemblyscript/checked-kernels.js";

// The tests' servers are reached directly, while npm keeps any proxy that it needs to reach the registry.
const noProxy = [process.env.no_proxy || process.env.NO_PROXY, "localhost,127.0.0.1,::1"].filter(Boolean).join();

// Loading the source afresh takes longer than most test files do, so tests of pure computation share their processes.
// A file that uses `vi` may replace a module or the clock, and gets a process of its own like all the others.
const PURE_FOLDERS = ["boxes", "codecs", "conformance", "document", "htx", "mrc", "pdf", "prepare", "raster", "render"];
const pureTests = PURE_FOLDERS.flatMap((folder) =>
  readdirSync(new URL(`test/${folder}`, import.meta.url), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".test.ts"))
    .map((name) => `test/${folder}/${name.replaceAll("\\", "/")}`),
).filter((path) => !/\bvi\./.test(readFileSync(new URL(path, import.meta.url), "utf8")));

export default defineConfig({
  plugins: [checkedKernels()],
  resolve: {
    alias: {
      "#jpeg-backend": fileURLToPath(new URL("src/codecs/jpeg/backend-node.ts", import.meta.url)),
      "#fetch": fileURLToPath(new URL("src/source/fetch-node.ts", import.meta.url)),
    },
  },
  test: {
    projects: [
      { extends: true, test: { name: "pure", include: pureTests, isolate: false } },
      { extends: true, test: { name: "isolated", include: ["test/**/*.test.ts"], exclude: pureTests } },
    ],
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
