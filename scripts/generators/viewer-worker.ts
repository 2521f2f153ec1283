// Embeds each of the viewer's workers as one string. It takes in what the generators before it have written.
// They are compressed to stay under the size at which bundlers warn.
import { mkdirSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { FOR_BROWSERS, WORKERS, withoutUnused } from "../viewer-bundle.js";

mkdirSync("src/viewer/generated", { recursive: true });
for (const kind of Object.keys(WORKERS) as (keyof typeof WORKERS)[]) {
  const options = { entryPoints: [WORKERS[kind]], plugins: [withoutUnused(kind)] };
  const { outputFiles } = await build({ ...FOR_BROWSERS, ...options, format: "iife", write: false });
  const gzip = gzipSync(outputFiles[0].contents).toString("base64");
  writeFileSync(`src/viewer/generated/${kind}.ts`, `export const gzip: string = "${gzip}";\n`);
}
