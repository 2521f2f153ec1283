// Embeds the viewer's worker, with every codec, as one string. It takes in what the generators before it have written.
// It is compressed to stay under the size at which bundlers warn.
import { mkdirSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { FOR_BROWSERS, WORKER } from "../viewer-bundle.js";

const { outputFiles } = await build({ ...FOR_BROWSERS, entryPoints: [WORKER], format: "iife", write: false });
const gzip = gzipSync(outputFiles[0].contents, { level: 9 }).toString("base64");
mkdirSync("src/viewer/generated", { recursive: true });
writeFileSync("src/viewer/generated/worker.ts", `export const gzip: string = "${gzip}";\n`);
