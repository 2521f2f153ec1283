import { existsSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import type { Plugin } from "vitest/config";
import { CHECKED_FLAGS, compileKernels, sourcesOf } from "./compile.js";

/**
 * Gives tests a build with assertions on, in place of each generated kernel module whose source has any.
 * It is compiled when a test first imports it, and kept outside `src`, so it never reaches `dist`.
 */
export function checkedKernels(): Plugin {
  return {
    name: "checked-kernels",
    enforce: "pre",
    async load(id: string): Promise<string | undefined> {
      const entry = id.replace(/\/generated\/([^/]+\.ts)$/, "/assembly/$1");
      if (entry === id || !existsSync(entry)) return undefined;
      const sources = sourcesOf(entry);
      if (![...sources.values()].some((text) => text.includes("assert("))) return undefined;
      for (const path of sources.keys()) this.addWatchFile(path);
      const target = join("generated/checked", relative(".", id));
      await compileKernels(relative(".", entry), target, CHECKED_FLAGS);
      return readFileSync(target, "utf8");
    },
  };
}
