import type { Warn } from "../../src/core/error.js";
import type { Limits } from "../../src/core/limits.js";

/** What the reader of each OCR format is given beside the file. */
export interface ImportContext {
  warn: Warn;
  limits: Partial<Limits> | undefined;
}
