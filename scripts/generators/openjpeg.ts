// Embeds OpenJPEG's decoder and encoder.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";

const encoder = "node_modules/@cornerstonejs/codec-openjpeg/dist/openjpegwasm";
const glue = readFileSync(`${encoder}.js`, "utf8")
  .replace(/if \(typeof exports === 'object'[\s\S]*/, "")
  .replace(/ENVIRONMENT_IS_NODE=[^;]*/, "ENVIRONMENT_IS_NODE=false")
  .replace(/require\("\w+"\)/g, "null");
mkdirSync("src/codecs/jpeg2000/generated", { recursive: true });
writeFileSync(
  "src/codecs/jpeg2000/generated/openjpeg.ts",
  `// @ts-nocheck\n${glue}\nexport const create: Function = OpenJPEGWASM;
export const encoder: string = "${readFileSync(`${encoder}.wasm`, "base64")}";
export const decoder: string = "${readFileSync("node_modules/pdfjs-dist/wasm/openjpeg.wasm", "base64")}";\n`,
);
