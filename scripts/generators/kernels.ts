// Compiles each file directly inside an `assembly` folder to `../generated/<name>.ts`.
import { readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { compileKernels, SHIPPED_FLAGS } from "../assemblyscript/compile.js";

for (const name of readdirSync("src", { recursive: true, encoding: "utf8" })) {
  const path = join("src", name);
  if (basename(dirname(path)) !== "assembly" || !path.endsWith(".ts")) continue;
  await compileKernels(path, join(dirname(path), "../generated", basename(path)), SHIPPED_FLAGS);
}
