// Compiles each file directly inside an `assembly` folder to `../generated/<name>.ts`, as base64 WebAssembly.
// Embedding it means that no bundler has to be told about a .wasm asset.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";

const FLAGS = ["-O3", "--noAssert", "--runtime", "stub", "--enable", "simd", "--use", "abort="];

function sourceText(path: string, seen: Set<string> = new Set()): string {
  if (seen.has(path)) return "";
  seen.add(path);
  const text = readFileSync(path, "utf8");
  const imports = [...text.matchAll(/from "(\.[^"]+)"/g)].map(([, name]) => join(dirname(path), `${name}.ts`));
  return text + imports.map((file) => sourceText(file, seen)).join("");
}

async function compile(path: string): Promise<string> {
  const asc = await import("assemblyscript/asc");
  let binary = "";
  const { error, stderr } = await asc.main([path, "--outFile", "kernel.wasm", ...FLAGS], {
    writeFile: (_name, contents) => {
      binary = Buffer.from(contents).toString("base64");
    },
  });
  if (error) throw new Error(`${path}: ${stderr.toString()}`);
  return binary;
}

for (const name of readdirSync("src", { recursive: true, encoding: "utf8" })) {
  const path = join("src", name);
  if (basename(dirname(path)) !== "assembly" || !path.endsWith(".ts")) continue;
  const target = join(dirname(path), "../generated", basename(path));
  const stamp = `// ${createHash("sha256")
    .update(`${FLAGS}${sourceText(path)}`)
    .digest("hex")}\n`;
  if (existsSync(target) && readFileSync(target, "utf8").startsWith(stamp)) continue;
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(target, `${stamp}export const wasm: string = "${await compile(path)}";\n`);
}
