// Compiles AssemblyScript to a TypeScript module that holds the WebAssembly as base64.
// Embedding it means that no bundler has to be told about a .wasm asset.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Program } from "assemblyscript";
import type { Transform } from "assemblyscript/asc";

/** With no `abort`, a failed assertion traps, and the module imports nothing for it. */
const COMMON_FLAGS = ["--runtime", "stub", "--enable", "simd", "--use", "abort="];
export const SHIPPED_FLAGS = ["-O3", "--noAssert", ...COMMON_FLAGS];
/** Assertions stay in, and so do the names of functions, so that the stack of a trap says which one failed. */
export const CHECKED_FLAGS = ["--debug", ...COMMON_FLAGS];

/** The text of a module and of all that it imports, by path. */
export function sourcesOf(path: string, found: Map<string, string> = new Map()): Map<string, string> {
  if (found.has(path)) return found;
  const text = readFileSync(path, "utf8");
  found.set(path, text);
  for (const [, name] of text.matchAll(/from "(\.[^"]+)"/g)) sourcesOf(join(dirname(path), `${name}.ts`), found);
  return found;
}

async function compile(path: string, flags: string[], withBindings: boolean): Promise<string> {
  const asc = await import("assemblyscript/asc");
  let binary = "";
  let program: Program | undefined;
  const keepProgram = {
    afterInitialize: (initialised: Program): void => {
      program = initialised;
    },
  };
  const { error, stderr } = await asc.main([path, "--outFile", "kernel.wasm", ...flags], {
    transforms: [keepProgram as unknown as Transform],
    writeFile: (_name, contents) => {
      binary = Buffer.from(contents).toString("base64");
    },
  });
  if (error || !program) throw new Error(`${path}: ${stderr.toString()}`);
  const bindings = withBindings ? (await import("./bindings.js")).bindingsOf(program, path) : "";
  return `export const wasm: string = "${binary}";\n${bindings}`;
}

/**
 * Compiles the module at `path` to `target`, unless that is up to date. A module with the line `// @bindings` also gets
 * its interface and its structs' layouts. Paths are relative to the root of the project.
 */
export async function compileKernels(path: string, target: string, flags: string[]): Promise<void> {
  const source = [...sourcesOf(path).values()].join("");
  const withBindings = /^\/\/ @bindings\r?$/m.test(source);
  const writer = withBindings ? readFileSync("scripts/assemblyscript/bindings.ts", "utf8") : "";
  const stamp = `// ${createHash("sha256").update(`${flags}${source}${writer}`).digest("hex")}\n`;
  if (existsSync(target) && readFileSync(target, "utf8").startsWith(stamp)) return;
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(target, stamp + (await compile(path, flags, withBindings)));
}
