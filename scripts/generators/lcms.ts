// Embeds Little CMS's WebAssembly. The package's own loader is left out, because it imports Node modules.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";

const binary = readFileSync(createRequire(import.meta.url).resolve("lcms-wasm/dist/lcms.wasm"));
mkdirSync("src/raster/generated", { recursive: true });
writeFileSync("src/raster/generated/lcms.ts", `export const wasm: string = "${binary.toString("base64")}";\n`);
