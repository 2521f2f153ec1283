import type { DocumentInput } from "../../document/read/references.js";
import { type ValidateOptions, type Validation, validateSource } from "../../document/validate/validate.js";
import { openInput, withFileReferences } from "../system/open-document.js";
import { runOperation } from "./check-arguments.js";

/** Like `validateJpm` of the main entry, and it also takes a path. */
export function validateJpmFile(input: DocumentInput, options: ValidateOptions = {}): Promise<Validation> {
  return runOperation(options, async (options) => {
    const source = await openInput(input, options);
    return validateSource(source, withFileReferences(source, options));
  });
}
