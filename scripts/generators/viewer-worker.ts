// Embeds the viewer's worker, with every codec, as one string. It takes in what the generators before it have written.
import { mkdirSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { FOR_BROWSERS, WORKER } from "../viewer-bundle.js";

const { outputFiles } = await build({ ...FOR_BROWSERS, entryPoints: [WORKER], format: "iife", write: false });
mkdirSync("src/viewer/generated", { recursive: true });
writeFileSync(
  "src/viewer/generated/worker.ts",
  `export const script: string = ${JSON.stringify(outputFiles[0].text)};\n`,
);
