// Copies the one Tesseract core and the one model that built-in OCR needs. Their packages hold 60 MB of variants.
import { copyFileSync, mkdirSync } from "node:fs";

const CORE = "node_modules/tesseract.js-core/tesseract-core-simd-lstm";

mkdirSync("dist/ocr", { recursive: true });
copyFileSync(`${CORE}.js`, "dist/ocr/tesseract-core-simd-lstm.cjs");
copyFileSync(`${CORE}.wasm`, "dist/ocr/tesseract-core-simd-lstm.wasm");
copyFileSync("node_modules/@tesseract.js-data/eng/4.0.0_best_int/eng.traineddata.gz", "dist/ocr/eng.traineddata.gz");
